codec_sources += files('former.c', 'limits.c', 'mender.c', 'nested.c')
