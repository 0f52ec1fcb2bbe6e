daemon_sources = []
subdir('text')
subdir('keys')
subdir('net')
subdir('relay')
subdir('engine')
subdir('porter')
subdir('storage')
subdir('history')
subdir('jobs')
subdir('control')

daemon_deps = [proto_dep, libevent, threads]
daemon_lib = static_library('daemon', daemon_sources, dependencies: daemon_deps)
daemon_dep = declare_dependency(link_with: daemon_lib, dependencies: daemon_deps)

subdir('web')

# spated's own parts, which libspate does without.
service_sources = []
subdir('config')
subdir('queue')
subdir('service')

service_deps = [web_dep, inih, libsystemd]
service_lib = static_library(
    'service',
    service_sources,
    c_args: libsystemd.found() ? '-DHAVE_SYSTEMD' : [],
    dependencies: service_deps,
)
service_dep = declare_dependency(link_with: service_lib, dependencies: service_deps)

spated = executable(
    'spated',
    'spated.c',
    c_args: '-DSPATED_CONFIG="@0@"'.format(default_config),
    dependencies: service_dep,
    install: true,
    install_dir: get_option('sbindir'),
)
