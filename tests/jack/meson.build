unit_tests += {'jack_devices': files('test_devices.c')}
executable('livingloop-clock-follower', 'clock_follower.c', dependencies: dependency('jack'))
