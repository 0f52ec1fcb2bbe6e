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

parcel_lib = static_library(
    'test_parcel',
    'parcel.c',
    '../client/scratch.c',
    dependencies: [daemon_dep, cmocka],
)

sink_tests = {
    'sink_output': [],
    'sink_resume': ['-Wl,--wrap=renameat,--wrap=pwrite64,--wrap=unlinkat,--wrap=mkdirat'],
    'sink_spill': [],
    'sink_stale': ['-Wl,--wrap=fstatvfs64'],
    'sink_tree': [],
}
foreach name, link_args : sink_tests
    program = executable(
        name + '_test',
        name + '_test.c',
        link_args: link_args,
        link_with: parcel_lib,
        dependencies: [daemon_dep, cmocka],
    )
    test(name, program, suite: 'unit')
endforeach
