# A library of its own, so that libspate needs neither an HTTP server nor JSON.
web_assets = custom_target(
    'web_assets',
    input: files('page/icon.svg', 'page/index.html', 'page/page.css', 'page/page.js', 'page/words.js'),
    output: 'assets.c',
    command: [find_program('embed.sh'), '@INPUT@'],
    capture: true,
)

web_deps = [daemon_dep, dependency('libevent_extra', version: '>= 2.1.12'), jansson]
web_lib = static_library(
    'web',
    web_assets,
    files(
        'door.c',
        'host_name.c',
        'json_fields.c',
        'metrics.c',
        'snapshot.c',
        'status_json.c',
        'status_words.c',
        'web.c',
    ),
    dependencies: web_deps,
)
web_dep = declare_dependency(link_with: web_lib, dependencies: web_deps)
