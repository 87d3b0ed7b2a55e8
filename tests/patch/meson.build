unit_tests += {'patch_parse': files('test_parse.c')}
thread_tests += {'patch_racks': files('test_racks.c')}
shared_tests += 'patch_parse'
fuzz_targets += {'patch': files('../fuzz/fuzz_patch.c')}
subdir('plugins/probes.lv2')
