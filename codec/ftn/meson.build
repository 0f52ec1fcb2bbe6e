codec_sources += files('carrier.c', 'distance.c', 'equalizer.c', 'hard.c', 'modem.c', 'pulse.c')
