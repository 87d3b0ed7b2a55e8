unit_tests += {'osc_server': files('test_osc_server.c')}
fuzz_targets += {'osc': files('../fuzz/fuzz_osc.c')}
