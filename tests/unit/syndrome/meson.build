test(
    'syndrome',
    executable('syndrome_test', 'syndrome_test.c', dependencies: [codec_dep, cmocka]),
    suite: 'unit',
)

test(
    'syndrome-specification',
    find_program('/usr/bin/python3'),
    args: files('reference_encoder.py', '../../../docs/syndromes.md', 'syndrome_test.c'),
    suite: 'unit',
)
