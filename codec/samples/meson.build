codec_sources += files('halve.c', 'samples.c')
