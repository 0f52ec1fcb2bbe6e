scheme_sources += files(
    'design.c',
    'file.c',
    'file_decode.c',
    'schemes.c',
    'sim.c',
    'trial.c',
)
