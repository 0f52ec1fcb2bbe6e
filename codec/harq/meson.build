codec_sources += files(
    'chain.c',
    'family.c',
    'harq.c',
    'need.c',
    'outlook.c',
    'punctured.c',
    'rounds.c',
)
