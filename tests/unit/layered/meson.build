test(
    'layered',
    executable('layered_test', 'layered_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
