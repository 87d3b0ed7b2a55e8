lib_sources += files(
  'events.c',
  'events_format.c',
  'gig.c',
  'outline.c',
  'settings_print.c',
  'typing.c',
  'yaml_settings.c',
)
lib_deps += [dependency('libcyaml'), dependency('yaml-0.1')]
