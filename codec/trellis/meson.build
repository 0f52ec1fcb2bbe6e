codec_sources += files(
    'bcjr.c',
    'interleaver.c',
    'parallel.c',
    'trellis.c',
    'turbo.c',
    'viterbi.c',
    'viterbi_avx2.c',
)
