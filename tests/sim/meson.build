sim_lib = static_library(
    'sim',
    files(
        'agenda.c',
        'cubic.c',
        'disk.c',
        'modem.c',
        'receiver_host.c',
        'scenario.c',
        'sender_host.c',
        'wire.c',
        'world.c',
    ),
    dependencies: proto_dep,
)
sim_dep = declare_dependency(link_with: sim_lib, dependencies: proto_dep)

foreach name : ['ceiling', 'delivery', 'fleet', 'goodput', 'link', 'one_way', 'preview', 'signed']
    program = executable(name + '_test', name + '_test.c', dependencies: [sim_dep, cmocka])
    # ./run test spares the long ones the sanitizers.
    is_long = name in ['goodput', 'one_way']
    test(name, program, suite: is_long ? 'long' : 'sim', timeout: 300)
endforeach

program = executable('update_test', 'update_test.c', update_exchange, dependencies: [sim_dep, cmocka])
test('update', program, suite: 'sim', timeout: 300)

reproduce = executable('sim-reproduce', 'reproduce.c', dependencies: sim_dep)
foreach part : ['crowds', 'fairness', 'sweep']
    benchmark(part, reproduce, args: part, suite: 'reproduce', timeout: 0)
endforeach
