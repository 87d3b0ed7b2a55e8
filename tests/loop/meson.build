unit_tests += {
  'band': files('test_band.c') + band_trials,
  'heredity': files('test_heredity.c') + band_trials,
  'layers': files('test_layers.c') + band_trials,
  'living': files('test_living.c') + loop_sim,
  'loop_scene': files('test_looper_scene.c') + loop_sim,
  'looper': files('test_looper.c') + loop_sim,
  'ordinary': files('test_ordinary.c') + loop_sim,
  'paper': files('test_paper.c') + loop_sim,
}
thread_tests += {'loop_threads': files('test_looper_threads.c') + loop_sim}
benchmarks += {
  'band': files('../bench/band.c') + band_trials + repertoire,
  'health': files('../bench/health.c') + loop_sim + repertoire,
  'loops': files('../bench/loops.c') + loop_sim,
}
shared_tests += 'paper'
