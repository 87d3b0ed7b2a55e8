unit_tests += {
  'map_expr': files('test_expr.c'),
  'map_gestures': files('test_gestures.c'),
  'map_learn': files('test_learn.c'),
  'map_router': files('test_router.c'),
  'map_selection': files('test_selection.c'),
}
fuzz_targets += {'expr': files('../fuzz/fuzz_expr.c')}
