torch_dir = get_option('torch_dir')
torch_wanted = torch_dir == '' ? get_option('torch') : true
torch_rpath = torch_dir == '' ? '' : torch_dir / 'lib'
have_torch = not get_option('torch').disabled()
have_torch = have_torch and add_languages('cpp', required: torch_wanted, native: false)

if have_torch
  cpp = meson.get_compiler('cpp')
  torch_libraries = []
  foreach name : ['torch_cpu', 'c10']
    if torch_dir != '' and not fs.exists(torch_rpath / 'lib' + name + '.so')
      error('torch_dir must be the full path of an unpacked libtorch, with lib/lib@0@.so'.format(name))
    endif
    torch_libraries += cpp.find_library(name, dirs: torch_dir == '' ? [] : torch_rpath, required: torch_wanted)
    have_torch = have_torch and torch_libraries[-1].found()
  endforeach
endif

if have_torch
  # The newest headers refuse C++17, and the oldest were not written for C++20.
  torch_include = torch_dir == '' ? [] : ['-isystem' + torch_dir / 'include']
  torch_is_new = cpp.compiles(
    '#include <torch/csrc/api/include/torch/version.h>\nstatic_assert(TORCH_VERSION_MAJOR * 100 + TORCH_VERSION_MINOR >= 210, "");',
    args: torch_include,
    name: 'libtorch 2.10 or later',
  )
  torch_standard = torch_is_new ? 'c++20' : 'c++17'
  if torch_dir == ''
    # Debian's headers log through glog.
    torch = declare_dependency(dependencies: [torch_libraries, dependency('libglog', required: false)])
  else
    # Upstream publishes builds for both of libstdc++'s string layouts.
    new_strings = cpp.links(
      '#include <c10/core/Device.h>\nint main() { return c10::Device("cpu").index(); }',
      args: ['-std=' + torch_standard, torch_include],
      dependencies: torch_libraries,
      name: 'libtorch with the C++11 ABI',
    )
    torch = declare_dependency(
      compile_args: [torch_include, '-D_GLIBCXX_USE_CXX11_ABI=@0@'.format(new_strings.to_int())],
      dependencies: torch_libraries,
    )
  endif
endif

# AddressSanitizer can pass the shim's exceptions on only if libstdc++ is loaded from the start.
if have_torch and get_option('b_sanitize').contains('address')
  lib_deps += declare_dependency(link_args: ['-Wl,--push-state,--no-as-needed,-lstdc++,--pop-state'])
endif

summary('RAVE models', have_torch ? 'yes' : 'no: install libtorch-dev, or set torch_dir')
build_config.set10('BUILD_HAS_TORCH', have_torch)
lib_deps += [dependency('dl'), dependency('libxxhash')]
lib_sources += files(
  'audition.c',
  'cache.c',
  'envelope.c',
  'leveller.c',
  'model_file.c',
  'plan.c',
  'probe.c',
  'rave.c',
  'runner.c',
  'survey.c',
)
survey_main = files('survey_main.c') # A program of its own, built beside the shim.
