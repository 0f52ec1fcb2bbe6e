status_sample = static_library('status_sample', 'sample.c', dependencies: [web_dep, cmocka])

foreach name : ['conversation', 'listener', 'report', 'views']
    program = executable(
        name + '_test',
        name + '_test.c',
        link_with: status_sample,
        dependencies: [cli_parts_dep, cmocka],
    )
    test('web-' + name, program, suite: 'unit', workdir: meson.current_source_dir())
endforeach
