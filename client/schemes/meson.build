# A folder for each family of rows in the table of schemes.
scheme_sources = []
subdir('coset')
subdir('fading')
subdir('feedback')
subdir('fountain')
subdir('harq')
subdir('hybrid')
subdir('joint')
subdir('ldpc')
subdir('multiedge')
subdir('parity')
subdir('picture')
subdir('planes')
subdir('protect')
subdir('soft')
subdir('syndrome')
cli_sources += scheme_sources
cli_deps += cc.find_library('glpk', has_headers: 'glpk.h')
