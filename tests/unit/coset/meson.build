test(
    'coset',
    executable('coset_test', 'coset_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
