isal = dependency('libisal', required: false, disabler: true)
lcrq = cc.find_library('lcrq', has_headers: 'lcrq.h', required: false)

bench_codec = executable(
    'bench-codec',
    'codec_isal.c',
    'codec_main.c',
    'codec_overhead.c',
    'codec_spate.c',
    'codec_speed.c',
    lcrq.found() ? 'codec_lcrq.c' : [],
    c_args: lcrq.found() ? '-DHAVE_LCRQ' : [],
    link_with: codec_test_helpers,
    dependencies: [codec_dep, isal, lcrq, libm],
    build_by_default: false,
)
benchmark('overhead', bench_codec, args: 'overhead', suite: 'reproduce', timeout: 0)

executable(
    'bench-viterbi',
    'viterbi.c',
    dependencies: [codec_dep, cc.find_library('fec', required: false, disabler: true)],
    build_by_default: false,
)
