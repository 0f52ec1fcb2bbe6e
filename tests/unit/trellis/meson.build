test(
    'trellis',
    executable('trellis_test', 'trellis_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
