codec_sources += files(
    'burst.c',
    'code.c',
    'decoder.c',
    'graph.c',
    'nodes.c',
    'rehearsal.c',
    'stream.c',
)
