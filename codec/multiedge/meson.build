codec_sources += files(
    'dealer.c',
    'ensemble.c',
    'evolution.c',
    'information.c',
    'matrix.c',
    'noise.c',
    'plan.c',
    'profile.c',
    'propagation.c',
    'published.c',
    'search.c',
    'staircase.c',
)
