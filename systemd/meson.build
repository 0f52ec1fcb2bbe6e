meson.add_install_script('install-config.sh', files('spated.conf'), default_config)
install_data('sysctl.conf', rename: '60-spate.conf', install_dir: doc_dir / 'examples')

if not libsystemd.found()
    subdir_done()
endif

# systemd searches these below both /usr and /usr/local, whatever libdir is.
unit_dir = 'lib/systemd/system'
configure_file(
    input: 'spated.service.in',
    output: 'spated.service',
    configuration: install_facts,
    install_dir: unit_dir,
)
install_data('spated.socket', install_dir: unit_dir)
install_data('sysusers.conf', rename: 'spate.conf', install_dir: 'lib/sysusers.d')
configure_file(
    input: 'tmpfiles.conf.in',
    output: 'spate.conf',
    configuration: install_facts,
    install_dir: 'lib/tmpfiles.d',
)
