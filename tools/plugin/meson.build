describe_plugin = executable('describe-plugin', 'describe_main.c', 'plugin_rig.c', dependencies: lib)
plugin_head = files('looper.ttl.in')
plugin_exports = files('exports.map')

plugin_sources = files(
  'audio_thread.c',
  'control_thread.c',
  'crossing.c',
  'host_events.c',
  'overrides.c',
  'plugin.c',
  'plugin_osc.c',
  'plugin_rig.c',
  'project_state.c',
  'rig_keeper.c',
)
plugin_sources += custom_target(output: 'control_ports.c', command: describe_plugin, capture: true)

plugin_link_args = [
  '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  # A thread that waits for memory may outlive its instance, so the code must stay loaded.
  '-Wl,-z,nodelete',
]
# See overrides.c.
foreach name : [
  'json_array', 'json_dumps', 'json_loadb', 'json_loads', 'json_object', 'lo_message_new',
  'lo_message_serialise', 'openblas_set_num_threads', 'speex_resampler_init', 'XXH3_createState',
]
  plugin_link_args += '-Wl,--wrap=' + name
endforeach

subdir('bundle/livingloop.lv2')
