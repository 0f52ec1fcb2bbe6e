script_schema = custom_target(
    'script_schema',
    input: 'script.proto',
    output: ['script.pb-c.c', 'script.pb-c.h'],
    command: [
        protoc_c,
        '--proto_path=@SOURCE_ROOT@',
        '--c_out=@BUILD_ROOT@',
        '@SOURCE_ROOT@/tests/fuzz/script.proto',
    ],
)

# Each target, and how many inputs its short pass tries.
fuzz_targets = {
    'address': 20000,
    'adjust': 1000,
    'block': 20000,
    'config': 5000,
    'container': 40,
    'control': 5000,
    'datagram': 20000,
    'event': 2000,
    'history': 1000,
    'hosts': 5000,
    'key': 2000,
    'layers': 500,
    'picture': 2000,
    'porter_call': 1000,
    'porter_reply': 10000,
    'quantity': 20000,
    'queue': 10000,
    'receiver': 500,
    'receiver_link': 8,
    'request': 5000,
    'sample_layers': 300,
    'sender': 500,
    'sender_link': 8,
    'sink': 500,
    'slices': 60,
    'stage': 150,
    'update': 60,
}
fuzz_sources = files(
    'fuzz.c',
    'job.c',
    'main.c',
    'mutate.c',
    'radio.c',
    'receiving_end.c',
    'sending_end.c',
    'session.c',
    'shipment.c',
)
foreach name : fuzz_targets.keys()
    fuzz_sources += files('targets' / name + '.c')
endforeach

# Any compiler can build this much, and so the linters see it.
fuzz_parts = static_library(
    'fuzz_parts',
    fuzz_sources,
    picture_samples,
    update_exchange,
    script_schema,
    dependencies: [cli_parts_dep, service_dep],
    build_by_default: false,
)
if not get_option('fuzz')
    subdir_done()
endif

fuzz = executable(
    'fuzz',
    link_whole: fuzz_parts,
    objects: libspate.extract_all_objects(recursive: false), # linked in, so that --wrap holds
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=socket,--wrap=getaddrinfo'],
    dependencies: [cli_parts_dep, service_dep],
)

foreach name, runs : fuzz_targets
    test(
        'fuzz-' + name,
        fuzz,
        args: [name, '-seed=1', '-runs=@0@'.format(runs), '-verbosity=0'],
        suite: 'fuzz',
    )
endforeach
