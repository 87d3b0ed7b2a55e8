daemon_sources = files(
  'daemon.c',
  'engine_threads.c',
  'instance.c',
  'jack/backend.c',
  'jack/callbacks.c',
  'jack/quirks.c',
  'jack/wiring.c',
  'main.c',
  'realtime.c',
  'reload.c',
  'service.c',
  'services.c',
  'services/autosave_service.c',
  'services/midi_service.c',
  'services/network_service.c',
  'services/osc_service.c',
)
daemon_deps = [dependency('libsystemd')]
