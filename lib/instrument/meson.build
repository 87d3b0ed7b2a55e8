lib_sources += files('gig_check.c', 'instrument.c')
