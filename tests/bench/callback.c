// SPDX-License-Identifier: MIT
// The time that the whole callback takes, as a share of a 128-frame period at 48 kHz, while more
// and more is playing. It is the thread's processor time, since a real-time callback is not
// interrupted by other programs. The block thread's work runs in between and is not counted.
#include "base/clock.h"
#include "base/mem.h"
#include "fixtures/engine_sim.h"
#include "fx/effects/effects.h"
#include "fx/slot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { PERIOD = 128, CYCLES = 22500, LOOPS = 5, PHRASE_SECONDS = 8 };

static int compare(const void *one, const void *other) {
  const double difference = *(const double *)one - *(const double *)other;
  return (difference > 0) - (difference < 0);
}

static void report(EngineSim *sim, const char *playing) {
  double *times = mem_new(CYCLES, sizeof *times);
  for (int i = 0; i < CYCLES; i++) {
    const EngineCycle cycle = sim_next_cycle(sim);
    const double began = clock_thread_seconds();
    const bool has_block = engine_process(sim->engine, &cycle);
    times[i] = clock_thread_seconds() - began;
    if (has_block && engine_step_block(sim->engine)) {
      engine_step_fit(sim->engine);
    }
    engine_poll(sim->engine, cycle.time);
  }
  qsort(times, CYCLES, sizeof *times, compare);
  const double rare = times[CYCLES * 999 / 1000];
  printf("| %s | %.1f | %.1f | %.1f%% |\n", playing, 1e6 * times[CYCLES / 2], 1e6 * rare,
         100 * rare * sim->rate / PERIOD);
  free(times);
}

int main(void) {
  EngineSim *sim = sim_new((SimSetup){.period = PERIOD, .seconds = PHRASE_SECONDS, .live = true});
  for (int note = 0; note < 4 * PHRASE_SECONDS; note++) {
    sim_pluck(sim, 0, note / 4.0, 110 * exp2(note * 5 % 24 / 12.0));
  }
  printf("| Playing | Median, us | 99.9th percentile, us | Share of the period |\n"
         "|---|---|---|---|\n");
  report(sim, "dry signal");

  double time = (double)sim->frame / sim->rate;
  for (int loop = 1; loop <= LOOPS; loop++) {
    sim_take(sim, loop, time, time + 2);
    time += 2.3;
  }
  report(sim, "and five loops");

  sim_at(sim, (double)sim->frame / sim->rate, "/micro/rate -1.5");
  sim_at(sim, (double)sim->frame / sim->rate, "/micro/capture 1");
  report(sim, "and the micro looper");

  const EffectType *const chain[] = {&fx_lowpass, &fx_rand_delay, &fx_reverb};
  fx_slot_offer(engine_rack_slot(sim->engine, ENGINE_RACK_MASTER, 0),
                rack_new(chain, COUNT_OF(chain), sim->rate, 0));
  report(sim, "and Lowpass, RandDelay, Reverb");

  bool all_playing = sim_get(sim, "/micro/looping") != 0;
  for (int loop = 0; loop < LOOPS; loop++) {
    all_playing &= excerpt_rms(sim_excerpt(sim, sim->ports[loop], 0, PHRASE_SECONDS)) > 0.001;
  }
  sim_free(sim);
  return all_playing ? EXIT_SUCCESS : EXIT_FAILURE;
}
