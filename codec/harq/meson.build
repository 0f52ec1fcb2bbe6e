codec_sources += files('chain.c', 'family.c', 'harq.c', 'outlook.c', 'rounds.c')
