codec_sources += files(
    'accrual.c',
    'binomial.c',
    'crowd.c',
    'irregular.c',
    'renewal.c',
    'slot.c',
    'tunnel.c',
    'word.c',
)
