scheme_sources += files(
    'file.c',
    'fixed.c',
    'pair_file.c',
    'pair_sim.c',
    'schemes.c',
    'sim.c',
)
