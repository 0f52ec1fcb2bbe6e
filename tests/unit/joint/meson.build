program = executable(
    'joint_test',
    'joint_test.c',
    link_with: libspate,
    dependencies: [cli_parts_dep, cmocka],
)
test('joint', program, suite: 'unit')
