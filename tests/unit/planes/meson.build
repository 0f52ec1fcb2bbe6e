test(
    'planes',
    executable('planes_test', 'planes_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
