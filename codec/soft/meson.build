codec_sources += files(
    'bpsk.c',
    'estimate.c',
    'gaussian.c',
    'palette.c',
    'quantizer.c',
)
