// SPDX-License-Identifier: MIT
#include "codec/rave/probe.h"

#include "base/mem.h"
#include "base/rng.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_SILENCE = 40 };

void probe_sound(float *audio, size_t size, size_t stream, uint64_t block) {
  Rng rng = {block * EXECUTOR_MAX_STREAMS + stream};
  for (size_t i = 0; i < size; i++) {
    const uint64_t time = block * size + i;
    const float age = (float)(time % 12000);
    const float phase = age * 0.005F * (float)(3 + (time / 12000 * 5 + stream * 2) % 11);
    const float tone = sinf(phase) + 0.5F * sinf(2 * phase) + 0.3F * sinf(5 * phase);
    audio[i] = 0.2F * expf(-age / 8000) * tone + 0.05F * (rng_uniform(&rng) - 0.5F);
  }
}

void probe_planes(float *audio, size_t planes, size_t size, size_t stream, uint64_t block) {
  for (size_t plane = 0; plane < planes; plane++) {
    probe_sound(audio + plane * size, size, stream + plane * EXECUTOR_MAX_STREAMS, block);
  }
}

static void compare(Runner *reference, Runner *tested, const float *input, float *expected,
                    uint64_t block, double *signal, double *error) {
  const size_t count = reference->streams * reference->outputs;
  float *actual = mem_new(count, sizeof *actual);
  runner_run(reference, input, expected, runner_all(reference), 1, block, 1);
  runner_run(tested, input, actual, runner_all(tested), 1, block, 1);
  for (size_t i = 0; i < count; i++) {
    const double miss = (double)actual[i] - expected[i];
    *signal += (double)expected[i] * expected[i];
    *error += miss * miss;
  }
  free(actual);
}

void probe_compare(Runners *reference, Runners *tested, uint64_t block, Difference *difference) {
  const Runner *encoder = &reference->encoder;
  float *audio = mem_new((size_t)EXECUTOR_MAX_STREAMS * RAVE_MAX_SAMPLES, sizeof *audio);
  float latents[EXECUTOR_MAX_STREAMS * RAVE_MAX_LATENTS] = {0};
  for (size_t stream = 0; stream < encoder->streams; stream++) {
    probe_planes(audio + stream * encoder->inputs, encoder->planes, runner_block(encoder), stream,
                 block);
  }
  compare(&reference->encoder, &tested->encoder, audio, latents, block, &difference->signal[0],
          &difference->error[0]);
  compare(&reference->decoder, &tested->decoder, latents, audio, block, &difference->signal[1],
          &difference->error[1]);
  free(audio);
}

double probe_decibels(const Difference *difference) {
  double worst = 1e-20;
  for (size_t i = 0; i < 2; i++) {
    const double ratio = difference->error[i] / (difference->signal[i] + 1e-30);
    worst = ratio > worst || isnan(ratio) ? ratio : worst;
  }
  return 10 * log10(worst);
}

static void encode_sound(Runners *runners, uint64_t block, float spread, float *latents) {
  float audio[RAVE_MAX_SAMPLES];
  probe_planes(audio, runners->encoder.planes, runner_block(&runners->encoder), 0, block);
  runner_run(&runners->encoder, audio, latents, 1, 0, block, spread);
}

bool probe_is_discrete(Runners *runners) {
  bool whole = true;
  bool all_zero = true;
  for (size_t block = 0; whole && block < LONGEST_SILENCE; block++) {
    float latents[RAVE_MAX_LATENTS] = {0};
    encode_sound(runners, block, 1, latents);
    for (size_t i = 0; i < runners->encoder.outputs; i++) {
      whole = whole && latents[i] == rintf(latents[i]);
      all_zero = all_zero && latents[i] == 0;
    }
  }
  runners_rest(runners);
  return whole && !all_zero;
}

static bool differ(const float *a, const float *b, size_t count) {
  bool different = false;
  for (size_t i = 0; i < count; i++) {
    different = different || a[i] != b[i];
  }
  return different;
}

bool probe_is_streaming(Runners *runners) {
  Runner *decoder = &runners->decoder;
  float latents[RAVE_MAX_LATENTS];
  for (size_t i = 0; i < decoder->inputs; i++) {
    latents[i] = 0.7F;
  }
  float first[RAVE_MAX_SAMPLES] = {0};
  float later[RAVE_MAX_SAMPLES] = {0};
  runner_run(decoder, latents, first, 1, 0, 0, 0);
  bool remembers = false;
  for (size_t block = 0; !remembers && block < LONGEST_SILENCE; block++) {
    runner_run(decoder, latents, later, 1, 0, 0, 0);
    remembers = differ(first, later, decoder->outputs);
  }
  runners_rest(runners);
  return remembers;
}

bool probe_has_noise(Runners *runners) {
  float latents[2][RAVE_MAX_LATENTS] = {0};
  float audio[2][RAVE_MAX_SAMPLES] = {0};
  for (size_t spread = 0; spread < 2; spread++) {
    encode_sound(runners, 0, (float)spread, latents[spread]);
    runner_run(&runners->decoder, latents[spread], audio[spread], 1, 0, 0, (float)spread);
    runners_rest(runners);
  }
  return differ(latents[0], latents[1], runners->encoder.outputs) ||
         differ(audio[0], audio[1], runners->decoder.outputs);
}
