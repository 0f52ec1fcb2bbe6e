test(
    'ftn',
    executable('ftn_test', 'ftn_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
