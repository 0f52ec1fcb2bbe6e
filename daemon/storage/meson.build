daemon_sources += files(
    'sink.c',
    'source.c',
    'source_holes.c',
    'source_listing.c',
    'source_read.c',
    'source_status.c',
    'source_stream.c',
    'source_survey.c',
    'source_trail.c',
    'stage.c',
)
