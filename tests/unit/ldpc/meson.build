test(
    'ldpc',
    executable('ldpc_test', 'ldpc_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)

test(
    'ldpc-specification',
    find_program('/usr/bin/python3'),
    args: files(
        'reference_encoder.py',
        '../../../docs/ldpc.md',
        '../../../codec/ldpc/protographs.c',
        'ldpc_test.c',
    ),
    suite: 'unit',
)
