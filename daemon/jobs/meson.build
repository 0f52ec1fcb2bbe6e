daemon_sources += files(
    'base.c',
    'events.c',
    'intake.c',
    'receive.c',
    'receive_setup.c',
    'send.c',
    'send_setup.c',
    'strangers.c',
)
