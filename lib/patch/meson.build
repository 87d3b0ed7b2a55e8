lib_sources += files(
  'controller.c',
  'csd.c',
  'describe.c',
  'diagram.c',
  'library.c',
  'loose_json.c',
  'mount.c',
  'names.c',
  'parse.c',
  'patch.c',
  'patch_part.c',
  'place.c',
)
