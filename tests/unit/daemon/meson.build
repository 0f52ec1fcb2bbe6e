sockets_lib = static_library('test_sockets', 'sockets.c', dependencies: [daemon_dep, cmocka])

network_tests = {
    'address': [],
    'delay_line': [],
    'relay': [],
    'udp_batch': ['-Wl,--wrap=sendmmsg'],
    'udp_route': [],
    'udp_socket': [],
}
foreach name, link_args : network_tests
    program = executable(
        name + '_test',
        name + '_test.c',
        link_args: link_args,
        link_with: sockets_lib,
        dependencies: [daemon_dep, cmocka],
    )
    test(name, program, suite: 'unit')
endforeach

source_test = executable(
    'source_test',
    'source_test.c',
    '../client/scratch.c',
    dependencies: [daemon_dep, cmocka],
)
test('source', source_test, suite: 'unit')
