test(
    'adding',
    executable('adding_test', 'adding_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
