// SPDX-License-Identifier: MIT
// What the loops cost in processor time: a fit, and a block of five with the builtin codec.
#include "base/clock.h"
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "loop/looper_state.h"
#include "loop/paper/algebra.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOOPS = 5, FITS = 5, BLOCKS = 500 };
static const char *const NAMES[] = {[LOOPER_LIVING] = "living", [LOOPER_PAPER] = "paper"};

static void fill(float *values, size_t count, Rng *rng) {
  for (size_t i = 0; i < count; i++) {
    values[i] = rng_normal(rng);
  }
}

// The worst case: all the other loops were playing during the take.
static double fit_milliseconds(LooperAlgorithm algorithm, const CodecInfo *codec, double seconds) {
  const LooperConfig config = looper_default_config();
  const LooperSizes sizes = sizes_make(&config, codec);
  const Clip melody = clip_melody(1, seconds);
  Take *take = take_new(waveform_make(1, SEAM, (int64_t)melody.count), sizes.rate);
  memcpy(take->audio.planes[0], melody.samples, melody.count * sizeof(float));
  free(melody.samples);
  TakeBlocks *blocks = &take->blocks;
  *blocks =
      take_blocks_make((TakeBlocks){0, melody.count / codec->block, sizes.context, LOOPS}, &sizes);
  blocks->latents = mem_new(blocks->blocks * sizes.latents, sizeof(float));
  Rng rng = {1};
  fill(blocks->latents, blocks->blocks * sizes.latents, &rng);
  fill(blocks->heard, (blocks->lead_in + blocks->blocks) * LOOPS * sizes.features, &rng);
  for (size_t row = 0; row < take->moments * LOOPS; row++) {
    float bands[BANDS];
    fill(bands, BANDS, &rng);
    take_set_accompaniment(take, row % LOOPS, row / LOOPS, bands);
  }
  double times[FITS];
  for (int i = 0; i < FITS; i++) {
    const double start = clock_thread_seconds();
    Fit *fit = fit_new(looper_algorithm(algorithm), take_share(take), 0, &(WorkerTools){&sizes},
                       &(FitSummary){0}, (ByteReader){0}, SAVED_FORMAT);
    times[i] = 1e3 * (clock_thread_seconds() - start);
    assert_false(fit->fit_repeated);
    fit_release(fit);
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
