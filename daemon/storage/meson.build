daemon_sources += files(
    'sink.c',
    'source.c',
    'stage.c',
)
