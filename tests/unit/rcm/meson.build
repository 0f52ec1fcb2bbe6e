test('rcm', executable('rcm_test', 'rcm_test.c', dependencies: [codec_dep, cmocka]), suite: 'unit')
