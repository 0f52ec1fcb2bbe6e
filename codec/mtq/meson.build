codec_sources += files('mtq.c')
