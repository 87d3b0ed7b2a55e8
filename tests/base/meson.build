unit_tests += {
  'base_files': files('test_files.c'),
  'base_log': files('test_log.c'),
  'base_text': files('test_text.c'),
}
thread_tests += {'base_threads': files('test_threads.c')}
