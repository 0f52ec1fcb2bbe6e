executable('delay', 'delay.c', dependencies: daemon_dep)
executable('round_trip', 'round_trip.c', include_directories: root_include, link_with: libspate)

# Loaded ahead of any sanitizer, so they cannot use one.
foreach name : ['heap', 'shim']
    shared_module(
        name,
        name + '.c',
        c_args: ['-fvisibility=default', '-fno-sanitize=all', '-fno-omit-frame-pointer'],
        link_args: '-fno-sanitize=all',
    )
endforeach
