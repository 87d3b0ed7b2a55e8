unit_tests += {'jack_devices': files('test_devices.c')}
