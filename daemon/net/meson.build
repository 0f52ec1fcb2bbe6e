daemon_sources += files(
    'address.c',
    'inbox.c',
    'interface.c',
    'outbox.c',
    'socket.c',
    'socket_options.c',
    'udp.c',
)
