unit_tests += {'builtin': files('test_builtin.c')}
shared_tests += 'builtin'
