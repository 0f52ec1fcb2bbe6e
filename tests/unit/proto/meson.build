golden_path = meson.current_source_dir() / 'golden.txt'

foreach name : [
    'arrivals',
    'assembly',
    'block',
    'cache',
    'carousel',
    'channel',
    'gauge',
    'increment',
    'layout',
    'nonsense_receiver',
    'nonsense_sender',
    'preview_samples',
    'preview_stream',
    'receiver',
    'roster',
    'schedule',
    'seal',
    'sender',
    'signature',
    'slice',
    'transfer',
]
    program = executable(
        name + '_test',
        name + '_test.c',
        c_args: '-DGOLDEN_PATH="@0@"'.format(golden_path),
        dependencies: [proto_dep, cmocka],
    )
    test(name, program, suite: 'unit')
endforeach
