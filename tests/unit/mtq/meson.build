test(
    'mtq',
    executable('mtq_test', 'mtq_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
