unit_tests += {'builtin': files('test_builtin.c') + loop_sim}
shared_tests += 'builtin'
