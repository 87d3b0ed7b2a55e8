lib_sources += files('codec.c', 'models.c')

subdir('builtin')
subdir('rave')
