foreach page : ['spate.1', 'libspate.3', 'spated.conf.5', 'spated.8']
    install_man(configure_file(input: page + '.in', output: page, configuration: install_facts))
endforeach

functions = [
    'spate_item_fd',
    'spate_item_memory',
    'spate_item_path',
    'spate_item_stream',
    'spate_keygen',
    'spate_keygen_signing',
    'spate_receive',
    'spate_send',
    'spate_start_receive',
    'spate_start_send',
    'spate_task_cancel',
    'spate_task_fd',
    'spate_task_free',
    'spate_task_next',
    'spate_version',
]
foreach function : functions
    install_symlink(
        function + '.3',
        pointing_to: 'libspate.3',
        install_dir: get_option('mandir') / 'man3',
        install_tag: 'man',
    )
endforeach
