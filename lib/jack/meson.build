lib_sources += files('server.c')
lib_deps += [dependency('jack')]
