reception_source = files('reception.c')

foreach name : ['erasure']
    program = executable(
        name + '_test',
        name + '_test.c',
        reception_source,
        dependencies: [codec_dep, cmocka],
    )
    test('codec-' + name, program, suite: 'unit')
endforeach
