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

fault_args = []
foreach call : '''fallocate64 fchmod fstatat64 fsync ftruncate64 futimens getdents64 mkdirat
        openat64 pread64 pwrite64 read readlinkat renameat symlinkat syncfs unlinkat utimensat
        write'''.split()
    fault_args += '-Wl,--wrap=' + call
endforeach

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
    'storage_fault': fault_args,
}
own_rights_tests = {
    'old_copies': ['-Wl,--wrap=pread64'],
    'porter': ['-Wl,--wrap=poll'],
    'porter_rights': [],
}
foreach name, link_args : storage_tests + own_rights_tests
    program = executable(
        name + '_test',
        name + '_test.c',
        name == 'storage_fault' ? ['faults.c'] : [],
        porter_schema[1],
        link_args: link_args,
        link_with: parcel_lib,
        dependencies: [daemon_dep, cmocka],
    )
    test(name, program, suite: 'unit', timeout: 90)
    if name in storage_tests
        by_porter = {'SPATE_TEST_PORTER': '1'}
        test(name + '_by_porter', program, suite: 'unit', timeout: 90, env: by_porter)
    endif
endforeach
