// SPDX-License-Identifier: MIT
// The time from a switch's release to the loop's first sound, for takes of several lengths. The
// engine runs on the daemon's threads, with a clock in place of JACK.
//
// usage: bench_release [MODEL [PERIOD]]
#include "base/clock.h"
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/live_threads.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { RELEASES = 12, LOOPS = 5 };
static const float AUDIBLE = 0.001F;

typedef struct {
  LiveThreads *threads;
  EngineSim *sim;
  double lag; ///< Of the clock behind the audio, which freewheeling runs ahead.
} ReleaseTrial;

static EngineCycle process(ReleaseTrial *session) {
  const EngineCycle cycle = sim_next_cycle(session->sim);
  live_threads_process(session->threads, &cycle);
  engine_poll(session->sim->engine, cycle.time);
  return cycle;
}

// The waiting is what matters, not the take, so most of that passes at full speed.
static void fast_forward(ReleaseTrial *session, double seconds) {
  engine_set_freewheeling(session->sim->engine, true);
  for (const double end = sim_now(session->sim) + seconds; sim_now(session->sim) < end;) {
    process(session);
  }
  engine_set_freewheeling(session->sim->engine, false);
  session->lag = sim_now(session->sim) - clock_now();
}

static EngineCycle play_cycle(ReleaseTrial *session) {
  const double wait = sim_now(session->sim) - session->lag - clock_now();
  usleep((useconds_t)fmax(1e6 * wait, 0));
  return process(session);
}

static void set_switch(ReleaseTrial *session, int loop, bool down, double time) {
  char address[32];
  snprintf(address, sizeof address, "/loop/%d/record", loop + 1);
  param_set_number(param_find(session->sim->table, address), down, time, NULL);
}

// Seconds from the release to the first audible sample on the loop's port.
static double measure(ReleaseTrial *session, int loop, double take, Rng *rng) {
  const EngineSim *sim = session->sim;
  set_switch(session, loop, true, sim_now(sim));
  fast_forward(session, take - 0.2 + 0.1 * rng_uniform(rng));
  for (const double end = sim_now(sim) + 0.15; sim_now(sim) < end;) {
    play_cycle(session);
  }
  // Somewhere between the last cycle's start and the next one's.
  const double released = sim_now(sim) - (double)rng_uniform(rng) * sim->period / sim->rate;
  set_switch(session, loop, false, released);
  while (sim_now(sim) < released + 2) {
    const EngineCycle cycle = play_cycle(session);
    for (size_t i = 0; i < cycle.frames; i++) {
      if (fabsf(cycle.loops[loop][i]) > AUDIBLE) {
        return cycle.time + (double)i / sim->rate - released;
      }
    }
  }
  return INFINITY;
}

int main(int argc, char **argv) {
  char *gig =
      mem_format("{model: \"%s\", loops: {count: %d}}", argc > 1 ? argv[1] : "builtin", LOOPS);
  const int period = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 128;
  EngineSim *sim = sim_new((SimSetup){gig, .period = period, .seconds = 2, .live = true});
  sim_tone(sim, 0, 0, (double)sim->capacity / sim->rate, 220, 0.3);
  ReleaseTrial session = {live_threads_start(sim->engine), sim, 0};
  const bool realtime = live_threads_ask_for_real_time(session.threads);
  const CodecInfo *codec = engine_codec_info(sim->engine);
  const double allowed = 1.5 * (double)codec->block / codec->sample_rate + 2.0 * period / sim->rate;
  printf("%s, %d loops, period %d, %s scheduling; 1.5 blocks and two periods are %.1f ms\n\n",
         codec->name, LOOPS, period, realtime ? "real-time" : "ordinary", 1000 * allowed);
  printf("| Take, s | Least, ms | Mean, ms | Most, ms | Margin, ms | Late blocks so far |\n"
         "|---|---|---|---|---|---|\n");
  static const double takes[] = {0.5, 4, 29};
  Rng rng = {1};
  for (size_t take = 0; take < COUNT_OF(takes); take++) {
    double least = INFINITY;
    double most = 0;
    double sum = 0;
    for (int release = 0; release < RELEASES; release++) {
      const double waited = 1000 * measure(&session, release % LOOPS, takes[take], &rng);
      least = fmin(least, waited);
      most = fmax(most, waited);
      sum += waited;
    }
    printf("| %g | %.1f | %.1f | %.1f | %.1f | %g |\n", takes[take], least, sum / RELEASES, most,
           sim_get(sim, "/status/margin"), sim_get(sim, "/status/late_blocks"));
  }
  live_threads_stop(session.threads);
  sim_free(sim);
  free(gig);
  return EXIT_SUCCESS;
}
