codec_sources = files(
    'arena.c',
    'erasure/coder.c',
    'erasure/decode.c',
    'erasure/encode.c',
    'erasure/equations.c',
    'erasure/graph.c',
    'kernels/avx2.c',
    'kernels/avx512.c',
    'kernels/field.c',
    'kernels/kernels.c',
    'kernels/neon.c',
    'kernels/portable.c',
    'solver/apply.c',
    'solver/binary.c',
    'solver/inverse.c',
    'solver/peel.c',
    'solver/plan.c',
)

subdir('adding')
subdir('coset')
subdir('delta')
subdir('harq')
subdir('hybrid')
subdir('picture')
subdir('planes')
subdir('protect')
subdir('soft')
subdir('fountain')
subdir('ftn')
subdir('multiedge')
subdir('fading')
subdir('feedback')
subdir('ldpc')
subdir('syndrome')
subdir('joint')
subdir('trellis')
subdir('radio')
subdir('rcm')
subdir('samples')
subdir('mtq')
subdir('layered')

codec_deps = [
    dependency('libopenjp2'),
    dependency('libpng'),
    dependency('libjpeg'),
    dependency('sndfile'),
    dependency('kissfft-float'),
    libm,
]
codec_lib = static_library(
    'codec',
    codec_sources,
    include_directories: root_include,
    dependencies: codec_deps,
)
codec_dep = declare_dependency(
    link_with: codec_lib,
    include_directories: root_include,
    dependencies: codec_deps,
)
