fuzz_targets += {'plan': files('../../fuzz/fuzz_plan.c')}

if not have_torch
  # Listed here as the build for ThreadSanitizer is the one that tools/test runs without libtorch.
  thread_tests += {'no_torch': files('test_no_torch.c'), 'codec_copy': files('test_copy.c')}
  subdir_done()
endif

programs = {}
foreach name, link_args : {
  'copy': [],
  'engines': [],
  'plan': [],
  'stereo': [],
  'streams': [],
  'real_time': ['-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign'],
}
  programs += {
    name: executable(
      'test_rave_' + name,
      files('test_' + name + '.c'),
      dependencies: test_lib,
      link_args: link_args,
    ),
  }
endforeach

# The sanitizers see all the planner's code in a few blocks of a few models.
plain = get_option('b_sanitize') == 'none'
varied = ['v2_small_narrow', 'v3_narrow', 'modified_v1', 'stereo_decoder', 'assorted']
others = ['small', 'v1_narrow', 'wasserstein_narrow', 'raspberry', 'wrapped', 'batch_of_one']
others += ['stereo', 'three_channels', 'non_causal', 'spherical', 'looper_2023', 'mimic']
runs = [
  ['copy', 'copy', []],
  ['plan', 'plan', []],
  # The caches of these have one row, 64 rows, and 8 rows with feedback.
  ['streams', 'streams', ['batch_of_one', plain ? ['small', 'modified_v1', 'stereo'] : []]],
  ['real_time', 'real_time', []],
  ['stereo', 'stereo', []],
  ['engines', 'engines', [plain ? '200' : '6', varied]],
]
if plain
  runs += [['engines_v2', 'engines', ['200', 'v2']], ['engines_others', 'engines', ['40', others]]]
endif

foreach run : runs
  test(
    'rave_' + run[0],
    programs[run[1]],
    args: run[2],
    depends: [shim, survey_program],
    suite: 'unit',
    env: test_env,
    timeout: 900,
  )
endforeach
