foreach name : ['designers', 'pieces', 'planners']
    program = executable(name + '_test', name + '_test.c', dependencies: [codec_dep, cmocka])
    test('protect-' + name, program, suite: 'unit')
endforeach
