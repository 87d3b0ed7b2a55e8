executable(
  'livingloop-probe',
  'jack_probe.c',
  dependencies: lib,
)

reference_tables = executable(
  'livingloop-reference',
  files('../client/print.c', 'reference_tables.c'),
  dependencies: lib,
)
