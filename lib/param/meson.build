lib_sources += files('normalise.c', 'param.c', 'pattern.c', 'table.c')
