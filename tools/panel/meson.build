cli_sources += files(
  'detached.c',
  'guard.c',
  'hub.c',
  'listener.c',
  'mirror.c',
  'network.c',
  'oscquery.c',
  'param_json.c',
  'setup_link.c',
  'site.c',
  'viewer.c',
  'web_server.c',
)
cli_deps += dependency('libwebsockets')

install_subdir('page', install_dir: shared_dir / 'panel', strip_directory: true)
