cli_sources += files(
  'detached.c',
  'discovery.c',
  'guard.c',
  'hub.c',
  'invitation.c',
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
cli_deps += [dependency('avahi-client'), dependency('libqrencode'), dependency('libwebsockets')]

install_subdir('page', install_dir: shared_dir / 'panel', strip_directory: true)
