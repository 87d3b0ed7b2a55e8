unit_tests += {
  'engine_autopilot': files('test_autopilot.c'),
  'engine_beat': files('test_beat.c'),
  'engine_capture': files('test_capture.c'),
  'engine_clicks': files('test_clicks.c'),
  'engine_inputs': files('test_inputs.c'),
  'engine_leading': files('test_leading.c'),
  'engine_looping': files('test_looping.c'),
  'engine_mixing': files('test_mixing.c'),
  'engine_metronome': files('test_metronome.c'),
  'engine_parts': files('test_parts.c'),
  'engine_playhead': files('test_playhead.c'),
  'engine_property': files('test_property.c'),
  'engine_sections': files('test_sections.c'),
  'engine_switches': files('test_switches.c'),
  'engine_timing': files('test_timing.c'),
}
listening_tests += ['engine_beat', 'engine_clicks']
thread_tests += {'engine_threads': files('test_threads.c')}
benchmarks += {
  'callback': files('../bench/callback.c'),
  'release': files('../bench/release.c'),
  'soak': files('../bench/soak.c'),
}

# The sanitizers stand in front of the same functions as the guard.
if get_option('b_sanitize') == 'none'
  guard = shared_library(
    'guard',
    realtime_guard,
    include_directories: include_directories('..'),
    dependencies: dependency('jack').partial_dependency(compile_args: true),
  )
  test(
    'engine_realtime',
    executable(
      'test_engine_realtime',
      files('test_realtime.c'),
      dependencies: test_lib,
      link_with: guard,
    ),
    suite: 'unit',
    env: test_env,
    timeout: 600,
  )
endif
