lib_sources += files('gig_check.c', 'gig_fallback.c', 'instrument.c')
