unit_tests += {
  'network_identity': files('test_identity.c'),
  'network_manager': files('test_manager.c'),
  'network_member': files('test_member.c'),
}
fuzz_targets += {'admin': files('../fuzz/fuzz_admin.c')}
