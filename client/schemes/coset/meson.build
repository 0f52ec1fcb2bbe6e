scheme_sources += files(
    'lossy_file.c',
    'lossy_sim.c',
    'schemes.c',
    'trellis_file.c',
    'trellis_sim.c',
)
