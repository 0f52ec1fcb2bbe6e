codec_sources += files(
    'bch.c',
    'dpcm.c',
    'model.c',
    'pack.c',
    'plane.c',
    'scalar.c',
    'side.c',
    'size.c',
    'unpack.c',
)
