codec_sources += files(
    'beliefs.c',
)
