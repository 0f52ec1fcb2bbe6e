test(
    'outsider',
    executable('outsider_test', 'outsider_test.c', '../client/scratch.c', dependencies: [daemon_dep, cmocka]),
    suite: 'unit',
)
