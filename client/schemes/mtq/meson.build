scheme_sources += files('file.c', 'link_sim.c', 'quantizer_sim.c', 'schemes.c')
