daemon_sources += files(
    'clock.c',
    'engine.c',
    'thread.c',
    'workers.c',
)
