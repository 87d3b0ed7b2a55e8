// SPDX-License-Identifier: MIT
// A cached plan is refused, or else plays within its memory. The seed is the plan that
// `livingloop model info build/models/assorted.ts` names.
#include "base/mem.h"
#include "codec/rave/runner.h"
#include "fuzz/fuzz.h"

#include <stdlib.h>

enum { STREAMS = 2, MAX_MEMORY = 1 << 16 };

static void play(const Plan *plan) {
  Runners runners = runners_open_native(plan, &kernels_plain, STREAMS, STREAMS);
  float *audio = mem_new((size_t)STREAMS * CODEC_MAX_CHANNELS * plan->facts.block, sizeof *audio);
  float *latents = mem_new((size_t)STREAMS * plan->facts.latents, sizeof *latents);
  runner_run(&runners.encoder, audio, latents, UINT32_MAX, 0, 0, 1);
  runner_run(&runners.decoder, latents, audio, UINT32_MAX, 0, 0, 1);
  runner_rest(&runners.decoder, UINT32_MAX);
  free(latents);
  free(audio);
  runners_close(&runners);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  plan_free(plan_parse(data, size, NULL));
  uint8_t *stamped = mem_copy(data, size);
  plan_stamp(stamped, size);
  Plan *plan = plan_parse(stamped, size, NULL);
  if (plan && plan_is_native(plan) && plan->encoder.sizes.memory < MAX_MEMORY &&
      plan->decoder.sizes.memory < MAX_MEMORY) {
    play(plan);
    plan_halve(plan);
  }
  plan_free(plan);
  free(stamped);
  return 0;
}
