# The build folder of this one is the bundle, so LV2_PATH can name its parent.
configure_file(input: 'manifest.ttl.in', output: 'manifest.ttl', copy: true)
# Not sanitized, so that its crashes are like those of a stranger's plugin.
shared_module(
  'probes',
  'probes.c',
  name_prefix: '',
  dependencies: [dependency('lv2'), dependency('threads')],
  override_options: ['b_sanitize=none', 'b_lundef=false'],
)
