daemon_sources += files(
    'escape.c',
    'humanize.c',
    'path_failure.c',
    'quantity.c',
    'saved_text.c',
    'suggest.c',
)
