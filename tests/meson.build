# Each folder adds to these dictionaries, from a name to its source files.
unit_tests = {}
thread_tests = {} # Also run under ThreadSanitizer.
shared_tests = [] # Names of unit tests that also have checks for the `shared` stage.
# Names of unit tests that listen for long, to code that shorter ones take through the sanitizers.
listening_tests = []
benchmarks = {}
fuzz_targets = {} # Seeds are in fuzz/corpus/NAME.

subdir('fixtures')

test_lib = declare_dependency(
  link_with: static_library(
    'fixtures',
    fixtures,
    include_directories: include_directories('.'),
    dependencies: [lib, cmocka],
  ),
  dependencies: [lib, cmocka, dependency('sndfile')],
  include_directories: include_directories('.'),
)
test_env = {
  'LIVINGLOOP_SOURCE': meson.project_source_root(),
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
  'XDG_CACHE_HOME': meson.current_build_dir() / 'cache',
  'XDG_DATA_HOME': meson.current_build_dir() / 'data',
  'XDG_STATE_HOME': meson.current_build_dir() / 'state',
}

foreach folder : [
  'base', 'param', 'nn', 'codec/builtin', 'codec/rave', 'loop', 'fx', 'engine', 'gig',
  'map', 'midi', 'patch', 'osc', 'network', 'scene', 'io', 'jack', 'vm',
]
  subdir(folder)
endforeach

thread_programs = []
foreach name, sources : unit_tests + thread_tests
  if name in listening_tests and get_option('b_sanitize') != 'none'
    continue
  endif
  program = executable('test_' + name, sources, dependencies: test_lib)
  test(name, program, suite: name in thread_tests ? 'threads' : 'unit', env: test_env, timeout: 600)
  if name in shared_tests
    test(name + '_shared', program, args: '--shared', suite: 'shared', env: test_env, timeout: 600)
  endif
  if name in thread_tests
    thread_programs += program
  endif
endforeach
subdir('plugin')
alias_target('thread-tests', thread_programs)
add_test_setup('own_data', exclude_suites: 'shared', is_default: true)

test(
  'reference_is_current',
  reference_writer,
  args: [meson.project_build_root(), '--check'],
  depends: reference_sources,
  suite: 'unit',
  env: test_env,
  timeout: 600,
)

foreach name, sources : get_option('b_sanitize') == 'none' ? benchmarks : {}
  program = executable('bench_' + name, sources, dependencies: test_lib)
  benchmark(name, program, env: test_env, timeout: 0)
endforeach

if get_option('fuzz')
  foreach name, sources : fuzz_targets
    executable('fuzz_' + name, sources, dependencies: test_lib, link_args: '-fsanitize=fuzzer')
  endforeach
endif
