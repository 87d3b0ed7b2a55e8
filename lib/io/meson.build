lib_sources += files('bus_sockets.c', 'hand_back.c', 'input_device.c', 'reactor.c', 'sequencer.c', 'udp.c')
lib_deps += [dependency('alsa')]
