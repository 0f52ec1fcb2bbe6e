# The fuzz targets take their seeds from it too.
picture_samples = files('samples.c')

foreach name : ['layers', 'raster', 'read']
    program = executable(
        'picture_' + name + '_test',
        name + '_test.c',
        picture_samples,
        dependencies: [codec_dep, cmocka, threads],
    )
    test('picture-' + name, program, suite: 'unit')
endforeach
