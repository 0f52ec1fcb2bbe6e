cmocka = dependency('cmocka')

subdir('unit/codec')
subdir('unit/proto')
subdir('unit/daemon')
subdir('unit/client')
subdir('sim')
subdir('lab')
subdir('bench')
