daemon_sources += files(
    'delay_line.c',
    'lane.c',
    'relay.c',
    'relay_options.c',
)
