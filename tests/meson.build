cmocka = dependency('cmocka')

add_test_setup(
    'spate',
    env: {'XDG_STATE_HOME': meson.current_build_dir() / 'state'},
    is_default: true,
)

subdir('unit/daemon')
subdir('unit/history')
subdir('unit/client')
subdir('unit/jobs')
subdir('unit/web')
subdir('unit/service')
subdir('lab')

# The rest have no threads.
if get_option('b_sanitize') != 'thread'
    subdir('unit/codec')
    subdir('unit/picture')
    subdir('unit/protect')
    subdir('unit/harq')
    subdir('unit/fountain')
    subdir('unit/ftn')
    subdir('unit/multiedge')
    subdir('unit/ldpc')
    subdir('unit/soft')
    subdir('unit/syndrome')
    subdir('unit/fading')
    subdir('unit/feedback')
    subdir('unit/joint')
    subdir('unit/mtq')
    subdir('unit/layered')
    subdir('unit/planes')
    subdir('unit/trellis')
    subdir('unit/radio')
    subdir('unit/rcm')
    subdir('unit/coset')
    subdir('unit/adding')
    subdir('unit/lab')
    subdir('unit/coding')
    subdir('unit/proto')
    subdir('unit/update')
    subdir('sim')
    subdir('bench')
    subdir('fuzz')
endif
