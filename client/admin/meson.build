cli_sources += files(
    'cancel.c',
    'conversation.c',
    'screen.c',
    'status.c',
    'status_report.c',
    'table.c',
    'transfer_rows.c',
)
