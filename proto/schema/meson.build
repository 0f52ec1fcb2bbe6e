protoc_c = find_program('protoc-c')

schema_sources = []
schema_headers = []
foreach schema : ['control', 'wire']
    generated = custom_target(
        schema + '_schema',
        input: schema + '.proto',
        output: [schema + '.pb-c.c', schema + '.pb-c.h'],
        command: [protoc_c, '--proto_path=@CURRENT_SOURCE_DIR@', '--c_out=@OUTDIR@', '@INPUT@'],
    )
    schema_sources += generated
    schema_headers += generated[1]
endforeach

schema_lib = static_library('schema', schema_sources, c_args: '-w', dependencies: protobuf_c)
schema_dep = declare_dependency(
    link_with: schema_lib,
    sources: schema_headers,
    dependencies: protobuf_c,
)
