scheme_sources += files(
    'file.c',
    'layout.c',
    'mend.c',
    'schemes.c',
    'search.c',
    'write.c',
)
