executable('livingloop-fake-pedal', 'fake_pedal.c', dependencies: dependency('alsa'))
executable('livingloop-fake-keyboard', 'fake_keyboard.c', dependencies: dependency('libevdev'))
