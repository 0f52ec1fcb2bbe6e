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

parcel_lib = static_library(
    'test_parcel',
    'hired.c',
    'parcel.c',
    '../client/scratch.c',
    dependencies: [daemon_dep, cmocka],
)

# Each runs twice: with the engine's own rights, and through a porter.
storage_tests = {
    'sink_output': [],
    'sink_resume': [
        '-Wl,--wrap=renameat,--wrap=pwrite64,--wrap=unlinkat,--wrap=mkdirat,--wrap=nanosleep',
    ],
    'sink_spill': [],
    'sink_stale': ['-Wl,--wrap=fstatvfs64'],
    'sink_tree': [],
    'source': [],
}
porter_tests = {
    'porter': ['-Wl,--wrap=poll'],
    'porter_rights': [],
}
foreach name, link_args : storage_tests + porter_tests
    program = executable(
        name + '_test',
        name + '_test.c',
        porter_schema[1],
        link_args: link_args,
        link_with: parcel_lib,
        dependencies: [daemon_dep, cmocka],
    )
    test(name, program, suite: 'unit')
    if name in storage_tests
        test(name + '_by_porter', program, suite: 'unit', env: {'SPATE_TEST_PORTER': '1'})
    endif
endforeach
