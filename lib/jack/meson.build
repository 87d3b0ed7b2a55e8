lib_sources += files('devices.c', 'server.c', 'survey.c')
lib_deps += [dependency('jack')]
