codec_sources += files(
    'block.c',
    'channel.c',
    'code.c',
    'curve.c',
    'density.c',
    'evolution.c',
    'plan.c',
    'planner.c',
    'profile.c',
    'published.c',
    'word.c',
)
