codec_sources += files('air.c', 'burst.c', 'recover.c', 'search.c')
