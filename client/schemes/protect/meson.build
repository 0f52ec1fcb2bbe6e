scheme_sources += files(
    'allocation.c',
    'increments.c',
    'layers.c',
    'schemes.c',
)
