foreach name, dependency : {'bounds': codec_dep, 'codes': cli_parts_dep}
    program = executable(
        'fading_' + name + '_test',
        name + '_test.c',
        link_with: libspate,
        dependencies: [dependency, cmocka],
    )
    test('fading-' + name, program, suite: 'unit')
endforeach
