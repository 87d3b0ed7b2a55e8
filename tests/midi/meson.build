unit_tests += {
  'midi_characters': files('test_characters.c'),
  'midi_controls': files('test_controls.c'),
  'midi_driver': files('test_driver.c'),
  'midi_keyboards': files('test_keyboards.c'),
  'midi_pads': files('test_pads.c'),
  'midi_softstep': files('test_softstep.c'),
  'midi_switch_kinds': files('test_switch_kinds.c'),
}
