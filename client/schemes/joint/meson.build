scheme_sources += files(
    'encode.c',
    'file_sim.c',
    'ira.c',
    'ira_optimiser.c',
    'linked.c',
    'linked_optimiser.c',
    'programme.c',
    'schemes.c',
)
