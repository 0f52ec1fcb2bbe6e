daemon_sources += files(
    'backlog.c',
    'connect.c',
    'connection.c',
    'embedded.c',
    'frame_reader.c',
    'request.c',
    'submit.c',
)
