scheme_sources += files('file.c', 'schemes.c', 'sim.c')
