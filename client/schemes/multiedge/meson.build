scheme_sources += files(
    'optimiser.c',
    'profile.c',
    'published.c',
    'schemes.c',
    'staircase.c',
)
