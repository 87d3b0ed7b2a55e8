lib_sources += files(
  'output_tap.c',
  'performance_files.c',
  'performance_part.c',
  'recorder.c',
  'recording_files.c',
  'recording_part.c',
)
