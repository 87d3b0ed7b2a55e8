unit_tests += {'osc_server': files('test_osc_server.c')}
fuzz_targets += {'osc': files('../fuzz/fuzz_osc.c')}

test(
  'reference_is_current',
  reference_writer,
  args: ['--check', reference_page],
  suite: 'unit',
  env: test_env,
  timeout: 600,
)
