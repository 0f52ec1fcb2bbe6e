daemon_sources += files(
    'address.c',
    'interface.c',
    'receive_batch.c',
    'send_batch.c',
    'socket.c',
    'socket_options.c',
    'udp.c',
)
