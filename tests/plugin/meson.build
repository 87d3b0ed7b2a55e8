# These load the built bundle, so they are built after it and told where it is.
plugin_test_lib = declare_dependency(
  dependencies: test_lib,
  sources: [files('lilv_host.c'), plugin_bundle[1]],
  compile_args: '-DPLUGIN_BUNDLE="@0@/"'.format(meson.project_build_root() / 'tools/plugin/bundle/livingloop.lv2'),
)

plugin_threads = executable(
  'test_plugin_threads',
  'test_threads.c',
  dependencies: plugin_test_lib,
  link_depends: plugin_bundle[2],
)
test('plugin_threads', plugin_threads, suite: 'threads', env: test_env, timeout: 300)
thread_programs += plugin_threads

if get_option('b_sanitize') == 'none'
  shared_module('starve', 'starve.c', name_prefix: '')
  test(
    'plugin_realtime',
    executable(
      'test_plugin_realtime',
      'test_realtime.c',
      dependencies: plugin_test_lib,
      link_with: guard,
      link_depends: plugin_bundle[2],
    ),
    suite: 'unit',
    env: test_env + {'LV2_PATH': meson.project_build_root() / 'tests/patch/plugins'},
    timeout: 300,
  )
endif
