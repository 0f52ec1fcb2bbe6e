service_sources += files(
    'check.c',
    'config.c',
    'faults.c',
    'lines.c',
    'load.c',
    'overlap.c',
    'parse.c',
    'schema.c',
    'setting.c',
    'users.c',
)
