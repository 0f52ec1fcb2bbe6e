scheme_sources += files(
    'chunks.c',
    'picture_file.c',
    'picture_sim.c',
    'samples_file.c',
    'samples_sim.c',
    'schemes.c',
    'study.c',
)
