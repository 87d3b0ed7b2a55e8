lib_sources += files('command.c')
