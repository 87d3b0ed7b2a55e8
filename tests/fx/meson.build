unit_tests += {
  'fx_effects': files('test_effects.c') + stereo_audio,
  'fx_figures': files('test_figures.c') + stereo_audio,
  'fx_micro': files('test_micro.c') + stereo_audio,
  'fx_purposes': files('test_purposes.c') + stereo_audio,
}
thread_tests += {'fx_slot': files('test_slot.c') + stereo_audio}
benchmarks += {'fx': files('../bench/fx.c')}
