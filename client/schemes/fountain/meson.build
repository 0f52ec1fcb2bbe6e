scheme_sources += files(
    'schemes.c',
    'settings.c',
    'tuned.c',
    'uep.c',
)
