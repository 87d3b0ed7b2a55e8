project(
  'livingloop',
  'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>= 1.0.0',
  default_options: ['c_std=c17', 'cpp_std=c++17', 'buildtype=debugoptimized', 'warning_level=2'],
)

fs = import('fs')
cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-fno-math-errno',
  '-Wformat=2',
  '-Wmissing-prototypes',
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wundef',
  '-Wvla',
  # Tables name only the fields that matter, and messages are cut to fit on purpose.
  '-Wno-missing-field-initializers',
  cc.get_supported_arguments('-Wno-format-truncation'),
  get_option('fuzz') ? ['-fsanitize=fuzzer-no-link'] : [],
  language: 'c',
)

helper_dir = get_option('prefix') / get_option('libexecdir') / 'livingloop'
shared_dir = get_option('prefix') / get_option('datadir') / 'livingloop'

# A program that finds this link above itself runs from a build folder: see lib/base/path.c.
source_link = 'livingloop-source'
run_command(
  'ln', '-sfn', meson.project_source_root(), meson.project_build_root() / source_link,
  check: true,
)

build_config = configuration_data()
build_config.set_quoted('BUILD_VERSION', meson.project_version())
build_config.set_quoted('BUILD_HELPER_FOLDER', helper_dir)
build_config.set_quoted('BUILD_SHARED_FOLDER', shared_dir)
build_config.set_quoted('BUILD_SOURCE_LINK', source_link)

# Each folder adds its sources and libraries to these lists.
lib_sources = []
lib_links = []
lib_deps = [dependency('threads'), cc.find_library('m'), dependency('jansson')]
cli_sources = []
cli_deps = []

lib_includes = include_directories('.', 'lib')

foreach folder : [
  'base', 'audio', 'param', 'nn', 'codec', 'loop', 'fx', 'engine', 'gig', 'rig',
  'map', 'midi', 'patch', 'performance', 'scene', 'osc', 'network',
  'io', 'jack', 'cli', 'instrument',
]
  subdir('lib' / folder)
endforeach
configure_file(output: 'build_config.h', configuration: build_config)

lib = declare_dependency(
  link_with: static_library(
    'livingloop',
    lib_sources,
    link_with: lib_links,
    dependencies: lib_deps,
    include_directories: lib_includes,
  ),
  dependencies: lib_deps,
  include_directories: lib_includes,
)

foreach folder : [
  'shim', 'daemon', 'tools/client', 'tools/panel', 'tools/commands', 'tools/plugin',
  'tools/dev', 'config', 'systemd', 'docs',
]
  subdir(folder)
endforeach

livingloopd = executable(
  'livingloopd',
  daemon_sources,
  dependencies: [lib, daemon_deps],
  install: true,
)

livingloop = executable(
  'livingloop',
  cli_sources,
  dependencies: [lib, cli_deps],
  install: true,
)

reference_writer = find_program('tools/dev/reference.py')
reference_sources = [livingloop, livingloopd, reference_tables]
run_target('reference', command: [reference_writer, meson.project_build_root()], depends: reference_sources)

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
