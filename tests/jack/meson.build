unit_tests += {'jack_devices': files('test_devices.c')}
executable('livingloop-clock-follower', 'clock_follower.c', dependencies: dependency('jack'))
shared_module(
  'transport-spy',
  'transport_spy.c',
  dependencies: [dependency('jack').partial_dependency(compile_args: true), dependency('dl')],
)
if have_link
  executable(
    'livingloop-link-peer',
    'link_peer.cpp',
    cpp_args: [ableton_args, '-O0'],
    dependencies: [dependency('jack'), ableton_deps],
  )
endif
