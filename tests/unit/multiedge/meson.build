foreach name, dependency : {'analysis': cli_parts_dep, 'staircase': codec_dep}
    program = executable(
        'multiedge_' + name + '_test',
        name + '_test.c',
        dependencies: [dependency, cmocka],
    )
    test('multiedge-' + name, program, suite: 'unit')
endforeach

test(
    'multiedge-specification',
    find_program('/usr/bin/python3'),
    args: files('reference_encoder.py', '../../../docs/multi-edge.md', 'staircase_test.c'),
    suite: 'unit',
)
