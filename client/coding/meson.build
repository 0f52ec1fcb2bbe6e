cli_sources += files(
    'channel_file.c',
    'chunks_read.c',
    'chunks_write.c',
    'coding.c',
    'commands.c',
    'descriptor.c',
    'header.c',
    'infile.c',
    'outfile.c',
    'recording.c',
    'scan.c',
)
