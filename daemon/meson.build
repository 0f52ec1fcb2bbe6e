daemon_sources = []
subdir('net')
subdir('relay')
subdir('engine')
subdir('storage')
subdir('jobs')
subdir('control')

daemon_deps = [proto_dep, libevent, threads]
daemon_lib = static_library('daemon', daemon_sources, dependencies: daemon_deps)
daemon_dep = declare_dependency(link_with: daemon_lib, dependencies: daemon_deps)
