scheme_sources += files('design.c', 'file.c', 'schemes.c', 'sim.c')
