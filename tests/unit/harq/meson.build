foreach name : ['chain', 'asking']
    program = executable(name + '_test', name + '_test.c', dependencies: [codec_dep, cmocka])
    test('harq-' + name, program, suite: 'unit')
endforeach
