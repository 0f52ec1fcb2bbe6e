daemon_sources += files(
    'base.c',
    'dispatch.c',
    'events.c',
    'intake.c',
    'intake_events.c',
    'members.c',
    'receive.c',
    'receive_setup.c',
    'send.c',
    'send_events.c',
    'send_setup.c',
    'strangers.c',
)
