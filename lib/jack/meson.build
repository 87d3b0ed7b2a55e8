lib_sources += files('channel_order.c', 'devices.c', 'server.c', 'survey.c')
lib_deps += [dependency('jack')]
