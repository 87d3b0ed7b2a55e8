// SPDX-License-Identifier: MIT
// What the loops cost in processor time: a fit, and a block of five with the builtin codec.
#include "base/clock.h"
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "loop/voice.h"

#include <stdio.h>
#include <stdlib.h>

enum { LOOPS = 5, FITS = 9, BLOCKS = 500 };
static const char *const NAMES[] = {[LOOPER_LIVING] = "living", [LOOPER_PAPER] = "paper"};

static void fill(float *values, size_t count, Rng *rng) {
  for (size_t i = 0; i < count; i++) {
    values[i] = rng_normal(rng);
  }
}

// The worst case: all the other loops were playing during the take.
static double fit_milliseconds(LooperAlgorithm algorithm, const CodecInfo *codec, double seconds) {
  LooperConfig config = looper_default_config();
  config.algorithm = algorithm;
  const Shape shape = shape_make(&config, codec);
  const TakeSize size = {.length = in_samples(seconds),
                         .blocks = (size_t)(in_samples(seconds) / shape.block_size) + 1,
                         .lead_in = shape.context,
                         .loops = LOOPS,
                         .pre_roll = TAKE_SEAM,
                         .moments = take_moment_count(&shape, in_samples(seconds)),
                         .company = LOOPS};
  Take *take = take_new(size, shape.latents, shape.features);
  Rng rng = {1};
  fill(take->latents, size.blocks * shape.latents, &rng);
  fill(take->heard, (size.lead_in + size.blocks) * LOOPS * shape.features, &rng);
  fill(take->samples, (size_t)size.length, &rng);
  fill(take->company, size.moments * LOOPS * EAR_BANDS, &rng);
  double times[FITS];
  for (int i = 0; i < FITS; i++) {
    const double start = clock_thread_seconds();
    Voice *voice = voice_fit(take_share(take), &shape, 0, 0);
    times[i] = 1e3 * (clock_thread_seconds() - start);
    assert_false(voice->fit_repeated);
    voice_free(voice);
  }
  take_release(take);
  return median(times, FITS);
}

static void print_fits(const char *name, const CodecInfo *codec) {
  for (int algorithm = LOOPER_LIVING; algorithm <= LOOPER_PAPER; algorithm++) {
    printf("| %s, %s | %.1f ms | %.1f ms |\n", name, NAMES[algorithm],
           fit_milliseconds((LooperAlgorithm)algorithm, codec, 4.0),
           fit_milliseconds((LooperAlgorithm)algorithm, codec, 30.0));
  }
}

// With the player playing along.
static double percent_of_a_core(LooperAlgorithm algorithm, Clip melody, double seconds) {
  LoopSim *sim = loop_sim_start(algorithm, LOOPS);
  double time = 0.0;
  for (int loop = 0; loop < LOOPS; loop++) {
    time = loop_sim_record(sim, loop, clip_part(melody, loop, seconds), time + 0.5);
  }
  loop_sim_play(sim, 0, melody, time);
  loop_sim_run(sim, time + 5.0);
  const double start = clock_thread_seconds();
  for (int block = 0; block < BLOCKS; block++) {
    loop_sim_step(sim);
  }
  const double used = clock_thread_seconds() - start;
  const double played = BLOCKS * (double)sim->codec->info.block / CLIP_RATE;
  loop_sim_free(sim);
  return 100.0 * used / played;
}

int main(void) {
  static const float SILENCE[16] = {0};
  const CodecInfo rave = {
      .sample_rate = CLIP_RATE, .block = 2048, .latents = 16, .features = 16, .silence = SILENCE};
  algebra_use_one_thread();
  printf("| One fit, among five loops | 4 s take | 30 s take |\n|---|---|---|\n");
  print_fits("16 latents", &rave);
  Codec *builtin = open_builtin(LOOPS);
  print_fits("builtin", &builtin->info);
  codec_free(builtin);

  printf("\n| Five loops playing, share of one core | 4 s takes | 30 s takes |\n|---|---|---|\n");
  const Clip melody = clip_melody(1, 35.0);
  for (int algorithm = LOOPER_LIVING; algorithm <= LOOPER_PAPER; algorithm++) {
    printf("| builtin, %s | %.1f%% | %.1f%% |\n", NAMES[algorithm],
           percent_of_a_core((LooperAlgorithm)algorithm, melody, 4.0),
           percent_of_a_core((LooperAlgorithm)algorithm, melody, 30.0));
  }
  free(melody.samples);
  return 0;
}
