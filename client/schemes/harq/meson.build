scheme_sources += files(
    'adaptive.c',
    'priced.c',
    'rounds.c',
    'schemes.c',
    'word.c',
)
