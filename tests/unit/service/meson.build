foreach name : ['config', 'outbox_scan', 'record', 'shares']
    program = executable(
        name + '_test',
        name + '_test.c',
        link_with: scratch,
        dependencies: [service_dep, cmocka],
    )
    test('service-' + name, program, suite: 'unit')
endforeach
