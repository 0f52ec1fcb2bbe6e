project(
    'spate',
    'c',
    version: '0.1.0',
    meson_version: '>= 1.0',
    default_options: [
        'c_std=c11',
        'buildtype=debugoptimized',
        'warning_level=2',
        'b_ndebug=false',
    ],
)

cc = meson.get_compiler('c')
add_project_arguments(
    '-D_GNU_SOURCE',
    '-D_FILE_OFFSET_BITS=64',
    '-DSPATE_VERSION="@0@"'.format(meson.project_version()),
    '-fvisibility=hidden',
    '-Wconversion',
    '-Wshadow',
    '-Wformat=2',
    '-Wmissing-prototypes',
    '-Wstrict-prototypes',
    '-Wvla',
    language: 'c',
)

# Headers are named from the root, so every include shows the layer it reaches into.
root_include = include_directories('.')

libm = cc.find_library('m')
threads = dependency('threads')
libevent = dependency('libevent_core', version: '>= 2.1')
libsystemd = dependency('libsystemd', required: get_option('systemd'))
inih = dependency('inih')
jansson = dependency('jansson')
protobuf_c = dependency('libprotobuf-c')
sodium = dependency('libsodium', version: '>= 1.0.18')
xxhash = dependency('libxxhash', version: '>= 0.8')

# What the units and the manual pages say of this installation.
config_dir = get_option('prefix') / get_option('sysconfdir') / 'spate'
default_config = config_dir / 'spated.conf'
doc_dir = get_option('prefix') / get_option('datadir') / 'doc/spate'
install_facts = {
    'CONFIG': default_config,
    'CONFIG_DIR': config_dir,
    'DOC_DIR': doc_dir,
    'SBINDIR': get_option('prefix') / get_option('sbindir'),
    'VERSION': meson.project_version(),
}

subdir('codec')
subdir('proto')
subdir('daemon')
subdir('client')
subdir('systemd')
subdir('man')
subdir('completion')
install_subdir('docs', install_dir: doc_dir, strip_directory: true, install_tag: 'doc')
if get_option('tests')
    subdir('tests')
endif
