scheme_sources += files('combining.c', 'pruning.c', 'schemes.c', 'slicer.c')
