daemon_sources += files(
    'backlog.c',
    'connect.c',
    'connection.c',
    'embedded.c',
    'engine_host.c',
    'frame_reader.c',
    'request.c',
    'submit.c',
)
