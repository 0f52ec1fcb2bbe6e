daemon_sources += files('folder.c', 'guard.c', 'marks.c', 'serial.c', 'trim.c')
