daemon_sources += files(
    'clock.c',
    'engine.c',
    'workers.c',
)
