# The build folder of this one is the bundle, so LV2_PATH can name its parent.
bundle_dir = get_option('lv2_dir') / 'livingloop.lv2'

plugin_bundle = [
  configure_file(input: 'manifest.ttl.in', output: 'manifest.ttl', copy: true, install_dir: bundle_dir),
  custom_target(
    output: 'looper.ttl',
    command: [describe_plugin, plugin_head],
    capture: true,
    install: true,
    install_dir: bundle_dir,
  ),
  shared_module(
    'looper',
    plugin_sources,
    name_prefix: '',
    dependencies: lib,
    link_args: plugin_link_args,
    link_depends: plugin_exports,
    install: true,
    install_dir: bundle_dir,
  ),
]
