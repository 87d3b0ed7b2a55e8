lib_sources += files('performance_files.c', 'performance_part.c', 'recorder.c')
