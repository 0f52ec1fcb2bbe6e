program = executable(
    'lab_test',
    'lab_test.c',
    link_with: libspate,
    dependencies: [cli_parts_dep, cmocka],
)
test('lab', program, suite: 'unit')
