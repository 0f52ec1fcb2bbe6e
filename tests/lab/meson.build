executable('delay', 'delay.c', dependencies: daemon_dep)
