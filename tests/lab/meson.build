executable('delay', 'delay.c', dependencies: daemon_dep)

# Loaded ahead of any sanitizer, so it cannot use one.
shared_module(
    'shim',
    'shim.c',
    c_args: ['-fvisibility=default', '-fno-sanitize=all'],
    link_args: '-fno-sanitize=all',
)
