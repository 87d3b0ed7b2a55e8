// SPDX-License-Identifier: MIT
// Hours of rendered playing, with one of five loops always being recorded again, to show that
// neither memory nor the time per block grows.
//
// usage: bench_soak [HOURS [MODEL]]
#include "base/clock.h"
#include "base/mem.h"
#include "fixtures/random_player.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { ROWS = 8, LOOPS = 5, INPUT_SECONDS = 31 };

static double resident_megabytes(void) {
  char line[128] = "";
  FILE *file = fopen("/proc/self/statm", "r");
  assert_non_null(file);
  assert_non_null(fgets(line, sizeof line, file));
  fclose(file);
  char *second = NULL;
  (void)strtol(line, &second, 10);
  return strtod(second, NULL) * (double)sysconf(_SC_PAGESIZE) / 1e6;
}

// Returns the time at which it ends.
static double play_a_take(EngineSim *sim, Rng *rng, double time) {
  static const char *const afterwards[] = {"life 0", "life 0.5", "life 1", "undo", "erase"};
  const int loop = 1 + (int)rng_below(rng, LOOPS);
  const double end = time + 1 + 7 * rng_uniform(rng);
  sim_take(sim, loop, time, end);
  char command[32];
  snprintf(command, sizeof command, "/loop/%d/%s", loop,
           afterwards[rng_below(rng, COUNT_OF(afterwards))]);
  sim_at(sim, end + 0.5, command);
  return end + 0.5;
}

int main(int argc, char **argv) {
  const double hours = argc > 1 ? strtod(argv[1], NULL) : 0.25;
  char *gig =
      mem_format("{model: \"%s\", loops: {count: %d}}", argc > 2 ? argv[2] : "builtin", LOOPS);
  EngineSim *sim = sim_new((SimSetup){gig, .seconds = INPUT_SECONDS});
  const CodecInfo *codec = engine_codec_info(sim->engine);
  Rng rng = {1};
  random_player_fill_inputs(sim, &rng);
  printf("| Minutes | Takes | Resident, MB | Processor time per block, ms | Loop 1 to 5, dB |\n"
         "|---|---|---|---|---|\n");
  double time = 0;
  int takes = 0;
  bool in_bounds = true;
  for (int row = 1; row <= ROWS; row++) {
    const double from = time;
    const double began = clock_thread_seconds();
    for (; time < hours * 3600 * row / ROWS; takes++) {
      time = play_a_take(sim, &rng, time);
    }
    const double blocks = (time - from) * codec->sample_rate / (double)codec->block;
    printf("| %.0f | %d | %.0f | %.2f |", time / 60, takes, resident_megabytes(),
           1000 * (clock_thread_seconds() - began) / blocks);
    for (int loop = 0; loop < LOOPS; loop++) {
      printf(" %.0f",
             20 * log10(excerpt_rms(sim_excerpt(sim, sim->stems[loop], 0, INPUT_SECONDS))));
    }
    printf(" |\n");
    fflush(stdout);
    in_bounds &= excerpt_peak(sim_excerpt(sim, sim->out[0], 0, INPUT_SECONDS)) < 1;
  }
  sim_free(sim);
  free(gig);
  return in_bounds ? EXIT_SUCCESS : EXIT_FAILURE;
}
