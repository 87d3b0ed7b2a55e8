lib_sources += files(
  'autosave_files.c',
  'scene_entry.c',
  'scene_file.c',
  'scene_part.c',
  'scene_queue.c',
  'scene_settings.c',
  'setlist_part.c',
  'snapshot.c',
  'take_file.c',
  'take_files_part.c',
)
lib_deps += [dependency('libxxhash')]
