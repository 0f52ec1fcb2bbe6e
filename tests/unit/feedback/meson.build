test(
    'feedback',
    executable('feedback_test', 'feedback_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)
