codec_sources += files(
    'budget.c',
    'decode.c',
    'encode.c',
    'format.c',
    'ideal.c',
    'plan.c',
    'promise.c',
    'qam.c',
)
