lib_sources += files(
  'keyboard_part.c',
  'midi_control.c',
  'midi_part.c',
  'midi_settings.c',
  'ports.c',
  'softstep/display.c',
  'softstep/driver.c',
  'softstep/lights.c',
  'softstep/pad_layout.c',
  'softstep/pads.c',
  'softstep/softstep.c',
  'sources.c',
)
lib_deps += dependency('libevdev')
