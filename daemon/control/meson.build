daemon_sources += files('backlog.c', 'connection.c', 'frame_reader.c', 'request.c')
