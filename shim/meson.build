ableton_args = ['-DLINK_PLATFORM_LINUX=1', '-Wno-multichar', '-g0', '-fno-sanitize=all']
have_link = (
  not get_option('link').disabled()
  and add_languages('cpp', required: get_option('link'), native: false)
  and meson.get_compiler('cpp').has_header('ableton/Link.hpp', required: get_option('link'))
)
summary('Ableton Link', have_link ? 'yes' : 'no: install ableton-link-dev')
if have_link
  # Clang leaves some of Link's atomics to a library.
  ableton_deps = [dependency('threads'), cc.find_library('atomic', required: false)]
  executable(
    'livingloop-link',
    'link.cpp',
    cpp_args: [ableton_args, '-O1'],
    dependencies: ableton_deps,
    include_directories: lib_includes,
    install: true,
    install_dir: helper_dir,
  )
endif

if not have_torch
  subdir_done()
endif

# The module only passes tensors along, so it is built for a short compile, with no sanitizer.
shim = shared_module(
  'torch-shim',
  files('dispatch.cpp', 'model.cpp'),
  name_prefix: '',
  cpp_args: ['-O1', '-g0', '-fno-sanitize=all'],
  override_options: ['cpp_std=' + torch_standard],
  dependencies: [torch, dependency('dl')],
  include_directories: lib_includes,
  gnu_symbol_visibility: 'inlineshidden',
  build_rpath: torch_rpath,
  install_rpath: torch_rpath,
  install: true,
  install_dir: helper_dir,
)

survey_program = executable(
  'livingloop-recorder',
  survey_main,
  dependencies: lib,
  install: true,
  install_dir: helper_dir,
)
