daemon_sources += files(
    'key_file.c',
    'key_text.c',
)
