executable(
  'livingloop-probe',
  'jack_probe.c',
  dependencies: lib,
)

reference_page = meson.project_source_root() / 'docs' / 'reference.md'
reference_writer = executable(
  'livingloop-reference',
  files('../client/print.c', 'reference.c'),
  dependencies: lib,
)
run_target('reference', command: [reference_writer, reference_page])
