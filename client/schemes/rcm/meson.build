scheme_sources += files('block_sim.c', 'cost.c', 'file.c', 'schemes.c', 'sim.c')
