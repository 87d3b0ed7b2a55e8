unit_tests += {
  'network_identity': [network_sim, files('test_identity.c')],
  'network_manager': [network_sim, files('test_manager.c')],
  'network_member': [network_sim, files('test_member.c')],
}
fuzz_targets += {'admin': [network_sim, files('../fuzz/fuzz_admin.c')]}
