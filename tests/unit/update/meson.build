update_exchange = files('exchange.c')
program = executable(
    'rebuild_test',
    'rebuild_test.c',
    update_exchange,
    c_args: '-DGOLDEN_PATH="@0@"'.format(meson.current_source_dir() / 'golden.txt'),
    dependencies: [proto_dep, cmocka],
)
test('update-rebuild', program, suite: 'unit')
