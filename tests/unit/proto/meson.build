test('channel', executable('channel_test', 'channel_test.c', dependencies: [proto_dep, cmocka]), suite: 'unit')
