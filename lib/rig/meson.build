lib_sources += files(
  'folder_watch.c',
  'history.c',
  'host_part.c',
  'rig.c',
  'rig_settings.c',
  'versions.c',
)
