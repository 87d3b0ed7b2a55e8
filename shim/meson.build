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
