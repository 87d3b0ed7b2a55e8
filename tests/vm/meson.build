executable('livingloop-fake-pedal', 'fake_pedal.c', dependencies: dependency('alsa'))
