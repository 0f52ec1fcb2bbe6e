foreach name : ['coder', 'evolution', 'fountain']
    program = executable(name + '_test', name + '_test.c', dependencies: [codec_dep, cmocka])
    test('fountain-' + name, program, suite: 'unit')
endforeach
