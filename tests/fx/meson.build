unit_tests += {
  'fx_effects': files('test_effects.c'),
  'fx_figures': files('test_figures.c'),
  'fx_micro': files('test_micro.c'),
  'fx_purposes': files('test_purposes.c'),
}
thread_tests += {'fx_slot': files('test_slot.c')}
benchmarks += {'fx': files('../bench/fx.c')}
