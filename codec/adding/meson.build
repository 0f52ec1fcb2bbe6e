codec_sources += files('code.c', 'decoder.c', 'size.c', 'word.c')
