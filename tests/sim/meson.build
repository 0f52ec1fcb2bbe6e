sim_lib = static_library(
    'sim',
    files(
        'agenda.c',
        'cubic.c',
        'receiver_host.c',
        'scenario.c',
        'sender_host.c',
        'wire.c',
        'world.c',
    ),
    dependencies: proto_dep,
)
sim_dep = declare_dependency(link_with: sim_lib, dependencies: proto_dep)
