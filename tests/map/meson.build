unit_tests += {
  'map_expr': files('test_expr.c'),
  'map_gestures': files('test_gestures.c') + router_fixture,
  'map_learn': files('test_learn.c') + router_fixture,
  'map_router': files('test_router.c') + router_fixture,
  'map_selection': files('test_selection.c') + midi_rig,
}
fuzz_targets += {'expr': files('../fuzz/fuzz_expr.c')}
