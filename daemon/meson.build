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
