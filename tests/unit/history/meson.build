foreach name : ['guard', 'marks', 'serial']
    program = executable(
        name + '_test',
        name + '_test.c',
        '../client/scratch.c',
        dependencies: [daemon_dep, cmocka],
    )
    test(name, program, suite: 'unit')
endforeach
