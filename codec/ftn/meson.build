codec_sources += files('distance.c', 'equalizer.c', 'hard.c', 'modem.c', 'pulse.c')
