scheme_sources += files(
    'broadcast.c',
    'plan.c',
    'sample.c',
    'schemes.c',
    'sim.c',
)
