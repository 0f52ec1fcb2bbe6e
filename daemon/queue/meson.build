service_sources += files(
    'attempt.c',
    'copy.c',
    'outbox.c',
    'outbox_item.c',
    'outbox_scan.c',
    'queue.c',
    'record.c',
    'restore.c',
    'spool.c',
    'tree.c',
)
