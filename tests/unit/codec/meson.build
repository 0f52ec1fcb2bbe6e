vectors_path = meson.current_source_dir() / 'vectors.txt'

codec_test_helpers = static_library(
    'codec_test_helpers',
    'conformance.c',
    'reception.c',
    dependencies: codec_dep,
)

foreach name : ['erasure', 'kernels', 'memory', 'solver']
    program = executable(
        name + '_test',
        name + '_test.c',
        c_args: '-DVECTORS_PATH="@0@"'.format(vectors_path),
        link_args: name == 'memory' ? '-Wl,--wrap=aligned_alloc' : [],
        link_with: codec_test_helpers,
        dependencies: [codec_dep, cmocka],
    )
    test('codec-' + name, program, suite: 'unit')
endforeach

test(
    'codec-specification',
    find_program('/usr/bin/python3'),
    args: files('reference_encoder.py', '../../../docs/protocol.md', 'vectors.txt'),
    suite: 'unit',
)
