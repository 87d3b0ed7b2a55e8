lib_sources += files('instrument.c')
