completion_dir = get_option('datadir') / 'bash-completion/completions'
install_data('spate.bash', rename: 'spate', install_dir: completion_dir)
install_symlink('spated', pointing_to: 'spate', install_dir: completion_dir)
