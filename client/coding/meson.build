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
    'scan.c',
)

# The codes of a transfer, on files.
cli_sources += files(
    'file_schemes.c',
    'ldpc_file.c',
    'ldpc_file_decode.c',
    'parity_file.c',
    'parity_layout.c',
    'parity_mend.c',
    'parity_search.c',
    'parity_write.c',
)
