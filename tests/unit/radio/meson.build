test('radio', executable('radio_test', 'radio_test.c', dependencies: [codec_dep, cmocka]), suite: 'unit')
