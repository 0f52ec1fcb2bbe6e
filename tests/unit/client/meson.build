# An object of the test's own comes before the libraries, so the scripted engine displaces the real.
client_tests = {
    'connection': files('scripted_engine.c'),
    'daemon_link': libspate_sources,
    'golden_control': [],
    'host_list': [],
    'key': [],
    'library': files('scripted_engine.c') + libspate_sources,
    'loopback': libspate_sources,
    'narrator': [],
    'quantity': [],
    'terminal': [],
}
scratch = static_library('scratch', 'scratch.c', include_directories: root_include, dependencies: cmocka)

foreach name, sources : client_tests
    program = executable(
        name + '_test',
        name + '_test.c',
        sources,
        link_with: scratch,
        dependencies: [cli_parts_dep, cmocka],
    )
    test('client-' + name, program, suite: 'unit')
endforeach
