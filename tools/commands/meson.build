cli_sources += files(
  'address_commands.c',
  'check_command.c',
  'doctor/checkup.c',
  'doctor/doctor_command.c',
  'doctor/examine_control.c',
  'doctor/examine_machine.c',
  'doctor/examine_model.c',
  'doctor/examine_sound.c',
  'doctor/examine_wires.c',
  'main.c',
  'map/listing.c',
  'map/map_command.c',
  'midi/midi_command.c',
  'midi/midi_learn.c',
  'midi/midi_monitor.c',
  'midi/midi_release.c',
  'model/bench_command.c',
  'model/catalogue.c',
  'model/download.c',
  'model/model_command.c',
  'panel_command.c',
  'patch_command.c',
  'render/render_command.c',
  'render/render_job.c',
  'scene_command.c',
  'setup/for_panel.c',
  'setup/setup_command.c',
  'setup/terminal.c',
  'status_command.c',
  'watch_command.c',
)
cli_deps += [dependency('libcrypto'), dependency('libcurl')]

completion_dir = get_option('datadir') / 'bash-completion' / 'completions'
install_data('livingloop.bash', rename: 'livingloop', install_dir: completion_dir)
install_symlink('livingloopd', pointing_to: 'livingloop', install_dir: completion_dir)
