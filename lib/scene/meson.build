lib_sources += files(
  'autosave_files.c',
  'scene_file.c',
  'scene_part.c',
  'scene_queue.c',
  'scene_settings.c',
  'snapshot.c',
)
lib_deps += [dependency('libxxhash')]
