cli_sources += files(
  'bus_client.c',
  'client.c',
  'daemon_process.c',
  'print.c',
  'setup/answers.c',
  'setup/gig_writer.c',
  'setup/meters.c',
  'setup/questions.c',
  'setup/setup.c',
  'setup/yaml_edit.c',
  'table_copy.c',
)
