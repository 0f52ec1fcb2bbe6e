codec_sources += files(
    'beliefs.c',
    'decode.c',
    'design_search.c',
    'design_shifts.c',
    'encode.c',
    'evolution.c',
    'layer_avx2.c',
    'layer_neon.c',
    'layer_portable.c',
    'layout.c',
    'model.c',
    'protographs.c',
)
