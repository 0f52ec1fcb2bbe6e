codec_sources += files(
    'braid.c',
    'clues.c',
    'hash.c',
    'scan.c',
    'search.c',
)
