lib_sources += files(
  'exchange.c',
  'osc_message.c',
  'osc_part.c',
  'osc_server.c',
  'osc_settings.c',
  'packet.c',
  'peer.c',
  'queries.c',
  'schedule.c',
  'subscriptions.c',
)
lib_deps += [dependency('liblo')]
