// SPDX-License-Identifier: MIT
#include "nn/run/kernels.h"

#if defined(__x86_64__)
#include "build_config.h"
#endif

const Kernels *kernels_at(size_t index) {
  const Kernels *usable[3];
  size_t count = 0;
#if defined(__x86_64__)
  // Every processor with both of these also converts halves.
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
#if BUILD_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      usable[count++] = &kernels_avx512;
    }
#endif
    usable[count++] = &kernels_avx2;
  }
#elif defined(__aarch64__)
  usable[count++] = &kernels_neon;
#endif
  usable[count++] = &kernels_plain;
  return index < count ? usable[index] : NULL;
}
