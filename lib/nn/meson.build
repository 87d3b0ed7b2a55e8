kernel_sources = files('run/kernels.c', 'run/kernels_plain.c')
simd_source = files('run/kernels_simd.c')
simd_args = ['-O2', '-ffp-contract=fast']

lib_sources += kernel_sources + files(
  'compile/emit.c',
  'compile/emit_conv.c',
  'compile/emitter.c',
  'compile/fuse.c',
  'compile/graph.c',
  'compile/lower.c',
  'compile/lower_conv.c',
  'compile/lower_linear.c',
  'compile/lower_pointwise.c',
  'compile/planner.c',
  'compile/winograd.c',
  'run/executor.c',
  'run/noise.c',
  'run/program.c',
)

# The slowest file to compile, and the sanitizers would not see into it.
with_avx512 = get_option('b_sanitize') == 'none'
build_config.set10('BUILD_AVX512', with_avx512)
avx512 = {'avx512': ['-mavx512f', '-mavx512dq', '-mfma']}

instruction_sets = {
  'x86_64': {'avx2': ['-mavx2', '-mfma', '-mf16c']} + (with_avx512 ? avx512 : {}),
  'aarch64': {'neon': []},
}
foreach name, flags : instruction_sets.get(host_machine.cpu_family(), {})
  # Instrumented, the unrolled tiles take minutes to compile and cannot play in time. The tests hold
  # them to plain C, which is instrumented, with guard pages around their buffers.
  lib_links += static_library(
    'kernels_' + name,
    simd_source,
    c_args: [flags, simd_args, '-g1', '-fno-sanitize=all'],
    include_directories: lib_includes,
  )
endforeach
