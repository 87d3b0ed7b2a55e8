// SPDX-License-Identifier: MIT
// Calls into other libraries that must act differently in a host's process. The linker sends the
// plugin's calls here, and leaves the host's own alone.
#include "base/mem.h"

#include <speex/speex_resampler.h>

void __wrap_openblas_set_num_threads(int count);
SpeexResamplerState *__wrap_speex_resampler_init(spx_uint32_t channels, spx_uint32_t from,
                                                 spx_uint32_t to, int quality, int *status);
SpeexResamplerState *__real_speex_resampler_init(spx_uint32_t channels, spx_uint32_t from,
                                                 spx_uint32_t to, int quality, int *status);

// The number of OpenBLAS's threads is the whole process's, so it stays the host's choice.
void __wrap_openblas_set_num_threads(int count) {
  (void)count;
}

// It waits for memory as mem_new does, since its callers cannot go on without a resampler.
SpeexResamplerState *__wrap_speex_resampler_init(spx_uint32_t channels, spx_uint32_t from,
                                                 spx_uint32_t to, int quality, int *status) {
  for (int own = 0;; mem_await()) {
    SpeexResamplerState *state = __real_speex_resampler_init(channels, from, to, quality, &own);
    if (own != RESAMPLER_ERR_ALLOC_FAILED) {
      *(status ? status : &own) = own;
      return state;
    }
  }
}
