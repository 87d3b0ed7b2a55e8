// SPDX-License-Identifier: MIT
// What each effect costs on stereo noise at 48 kHz, in periods of 128 frames. Each period's time is
// its least over several runs of the same sound, which keeps the effect's own spikes and leaves out
// those of the machine.
#include "base/clock.h"
#include "base/mem.h"
#include "base/rng.h"
#include "fx/catalog.h"
#include "fx/effects/effects.h"
#include "fx/rack.h"

#include <stdio.h>
#include <stdlib.h>

enum { RATE = 48000, PERIOD = 128, SECONDS = 8, PERIODS = SECONDS * RATE / PERIOD, RUNS = 5 };

// Half of what the chain costs in Csound 6.18 on the machine that docs/figures.md names.
static const double FIGURE_4_TARGET = 0.25;

static void fill_with_noise(float *samples, Rng *rng) {
  for (size_t i = 0; i < PERIOD; i++) {
    samples[i] = 0.6F * (rng_uniform(rng) - 0.5F);
  }
}

static void run_once(const EffectType *const *types, size_t count, double *least) {
  Rack *rack = rack_new(types, count, RATE, 1);
  Rng rng = {1};
  rack_set(rack, &fx_lowpass, 0, 0.5F);
  rack_set(rack, &fx_rand_delay, 1, 0.5F);
  rack_set(rack, &fx_repeater, 2, 1);
  for (size_t period = 0; period < PERIODS; period++) {
    float left[PERIOD];
    float right[PERIOD];
    fill_with_noise(left, &rng);
    fill_with_noise(right, &rng);
    rack_set(rack, &fx_simple_looper, 0, period < RATE / PERIOD);
    const double start = clock_now();
    rack_process(rack, left, right, PERIOD);
    least[period] = fmin(least[period], clock_now() - start);
  }
  rack_free(rack);
}

// Prints a row, and returns CPU seconds per minute.
static double measure(const char *name, const EffectType *const *types, size_t count) {
  double *least = mem_new(PERIODS, sizeof *least);
  for (size_t period = 0; period < PERIODS; period++) {
    least[period] = INFINITY;
  }
  for (int run = 0; run < RUNS; run++) {
    run_once(types, count, least);
  }
  double total = 0;
  double worst = 0;
  for (size_t period = 0; period < PERIODS; period++) {
    total += least[period];
    worst = fmax(worst, least[period]);
  }
  free(least);
  const double per_minute = total * 60 / SECONDS;
  printf("| %-14s | %16.3f | %15.2f |\n", name, per_minute, 100 * worst * RATE / PERIOD);
  return per_minute;
}

int main(void) {
  puts("| Effect         | CPU s per minute | Worst period, % |\n|---|--:|--:|");
  const EffectType *all[FX_EFFECT_COUNT];
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    all[i] = fx_catalog(i);
    measure(all[i]->name, &all[i], 1);
  }
  measure("All in series", all, FX_EFFECT_COUNT);
  const EffectType *const figure_4[] = {&fx_lowpass, &fx_rand_delay, &fx_reverb};
  const double cost = measure("Figure 4", figure_4, COUNT_OF(figure_4));
  printf("\nFigure 4 %s its target of %.2f s.\n", cost <= FIGURE_4_TARGET ? "meets" : "misses",
         FIGURE_4_TARGET);
  return cost <= FIGURE_4_TARGET ? EXIT_SUCCESS : EXIT_FAILURE;
}
