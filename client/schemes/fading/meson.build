scheme_sources += files(
    'bounds.c',
    'crowd.c',
    'degrees.c',
    'exchange.c',
    'gating.c',
    'prefetch.c',
    'product.c',
    'remedies.c',
    'samples.c',
    'schemes.c',
    'throughput.c',
)
