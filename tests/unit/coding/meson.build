program = executable(
    'container_test',
    'container_test.c',
    link_with: [libspate, scratch],
    dependencies: [cli_parts_dep, cmocka],
)
test('container', program, suite: 'unit')
