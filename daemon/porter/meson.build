porter_schema = custom_target(
    'porter_schema',
    input: 'porter.proto',
    output: ['porter.pb-c.c', 'porter.pb-c.h'],
    command: [protoc_c, '--proto_path=@CURRENT_SOURCE_DIR@', '--c_out=@OUTDIR@', '@INPUT@'],
)

daemon_sources += porter_schema
daemon_sources += files(
    'errand.c',
    'grants.c',
    'message.c',
    'packet.c',
    'passed.c',
    'porter.c',
    'server.c',
)
