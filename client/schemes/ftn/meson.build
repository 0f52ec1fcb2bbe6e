scheme_sources += files('design.c', 'schemes.c', 'sim.c')
