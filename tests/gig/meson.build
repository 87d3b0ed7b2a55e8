unit_tests += {'gig_events': files('test_events.c'), 'gig': files('test_gig.c')}
fuzz_targets += {'events': files('../fuzz/fuzz_events.c'), 'gig': files('../fuzz/fuzz_gig.c')}
unit_tests += {'yaml_edit': files('test_yaml_edit.c', '../../tools/client/setup/yaml_edit.c')}
