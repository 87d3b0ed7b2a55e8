unit_tests += {
  'band': files('test_band.c'),
  'form': files('test_form.c'),
  'growth': files('test_growth.c'),
  'heredity': files('test_heredity.c'),
  'layers': files('test_layers.c'),
  'living': files('test_living.c'),
  'loop_scene': files('test_looper_scene.c'),
  'long_takes': files('test_long_takes.c'),
  'looper': files('test_looper.c'),
  'morph': files('test_morph.c'),
  'ordinary': files('test_ordinary.c'),
  'seams': files('test_seams.c'),
  'stereo': files('test_stereo.c'),
  'paper': files('test_paper.c'),
}
if have_torch
  unit_tests += {'chain': files('test_chain.c')}
endif
thread_tests += {'loop_threads': files('test_looper_threads.c')}
benchmarks += {
  'band': files('../bench/band.c'),
  'growth': files('../bench/growth.c'),
  'health': files('../bench/health.c'),
  'loops': files('../bench/loops.c'),
}
shared_tests += 'paper'
listening_tests += ['long_takes', 'band', 'form', 'growth', 'heredity']
