# The parts are in static libraries so that unit tests can reach what libspate does not export.
client_parts = static_library(
    'client_parts',
    files(
        'lib/daemon_socket.c',
        'lib/destination.c',
        'lib/event_view.c',
        'lib/fallback.c',
        'lib/item.c',
        'lib/items.c',
        'lib/link.c',
        'lib/memory_file.c',
        'lib/order.c',
        'lib/sized.c',
        'lib/state_folder.c',
    ),
    dependencies: daemon_dep,
)
client_parts_dep = declare_dependency(link_with: client_parts, dependencies: daemon_dep)

libspate_sources = files('lib/api.c', 'lib/start_receive.c', 'lib/start_send.c', 'lib/task.c')

cli_sources = []
cli_deps = [client_parts_dep, web_dep, jansson]
subdir('admin')
subdir('coding')
subdir('lab')
subdir('schemes')
cli_parts = static_library(
    'cli_parts',
    cli_sources,
    files(
        'cli/channel.c',
        'cli/command.c',
        'cli/command_line.c',
        'cli/console.c',
        'cli/damage_terms.c',
        'cli/doctor.c',
        'cli/follow.c',
        'cli/help.c',
        'cli/host_list.c',
        'cli/json_event.c',
        'cli/keygen.c',
        'cli/narrator.c',
        'cli/option.c',
        'cli/phrases.c',
        'cli/progress_bar.c',
        'cli/receive.c',
        'cli/roll_call.c',
        'cli/send.c',
        'cli/send_terms.c',
        'cli/stop_signal.c',
        'doctor/checkup.c',
        'doctor/interfaces.c',
        'doctor/key.c',
        'doctor/reach.c',
        'doctor/routes.c',
        'doctor/rp_filter.c',
        'doctor/sockets.c',
    ),
    dependencies: cli_deps,
)
cli_parts_dep = declare_dependency(link_with: cli_parts, dependencies: cli_deps)

libspate = shared_library(
    'spate',
    libspate_sources,
    dependencies: client_parts_dep,
    link_args: [
        '-Wl,--version-script=' + meson.current_source_dir() / 'lib/libspate.map',
        '-Wl,-z,nodelete', # libevent keeps a pointer to our logger
    ],
    link_depends: 'lib/libspate.map',
    version: meson.project_version(),
    soversion: 0,
    install: true,
)
install_headers('include/spate.h')
import('pkgconfig').generate(
    name: 'spate',
    description: 'Encrypted file delivery over lossy UDP',
    libraries: ['-L${libdir}', '-lspate'],
)

spate = executable(
    'spate',
    'cli/main.c',
    link_with: libspate,
    dependencies: cli_parts_dep,
    install: true,
    install_rpath: get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir'),
)

foreach name : ['receive', 'send', 'send_memory', 'send_poll']
    executable(
        'example_' + name,
        'examples' / name + '.c',
        include_directories: 'include',
        link_with: libspate,
        build_by_default: false,
    )
endforeach
