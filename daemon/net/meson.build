daemon_sources += files(
    'address.c',
    'interface.c',
    'interface_choice.c',
    'receive_batch.c',
    'resolve.c',
    'route.c',
    'send_batch.c',
    'socket.c',
    'socket_options.c',
    'udp.c',
)
