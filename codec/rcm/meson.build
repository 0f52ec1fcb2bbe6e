codec_sources += files('graph.c')
