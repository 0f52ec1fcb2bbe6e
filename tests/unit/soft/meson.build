foreach name : ['damage', 'values']
    program = executable(
        'soft_' + name + '_test',
        name + '_test.c',
        dependencies: [proto_dep, cmocka],
    )
    test('soft-' + name, program, suite: 'unit')
endforeach
