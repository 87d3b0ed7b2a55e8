lib_sources += files('bus_sockets.c', 'hand_back.c', 'reactor.c', 'sequencer.c', 'udp.c')
lib_deps += [dependency('alsa')]
