codec_sources += files('code.c', 'transfer.c')
