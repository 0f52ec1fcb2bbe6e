subdir('schema')

proto_sources = files(
    'channel/channel.c',
    'control/frame.c',
    'error.c',
)

proto_deps = [codec_dep, schema_dep, sodium, libm]
proto_lib = static_library('proto', proto_sources, dependencies: proto_deps)
proto_dep = declare_dependency(link_with: proto_lib, dependencies: proto_deps)
