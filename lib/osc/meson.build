lib_sources += files(
  'arguments.c',
  'exchange.c',
  'ledger.c',
  'osc_part.c',
  'osc_server.c',
  'osc_settings.c',
  'osc_values.c',
  'packet.c',
  'queries.c',
  'schedule.c',
  'subscriptions.c',
)
lib_deps += [dependency('liblo'), dependency('libxxhash')]
