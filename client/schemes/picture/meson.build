scheme_sources += files(
    'broadcast.c',
    'plan.c',
    'schemes.c',
    'sim.c',
    'test_picture.c',
)
