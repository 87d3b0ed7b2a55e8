install_data(
  'ambient.yaml',
  'concert-softstep.yaml',
  'concert-three-switches.yaml',
  'daw.yaml',
  'duo.yaml',
  'one-switch.yaml',
  'own-model.yaml',
  'pedal.yaml',
  'solo.yaml',
  'three-switches.yaml',
  install_dir: shared_dir / 'examples',
)
if fs.is_dir('patches')
  install_subdir('patches', install_dir: shared_dir)
endif
