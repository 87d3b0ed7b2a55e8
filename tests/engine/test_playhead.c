// SPDX-License-Identifier: MIT
// /loop/N/position and /loop/N/length, against what is heard.
#include "fixtures/engine_sim.h"

// A loop of four seconds, with a short tone one second in.
static EngineSim *with_a_loop(const char *gig) {
  EngineSim *sim = sim_new((SimSetup){.gig = gig, .seconds = 24});
  sim_tone(sim, 0, 2.95, 3.05, 440, 0.3);
  sim_take(sim, 1, 2, 6);
  return sim;
}

static void the_playhead_is_at_the_tone_when_that_is_heard(void **state) {
  (void)state;
  EngineSim *sim = with_a_loop("loops: {life: 0}");
  sim_at(sim, 8, "/loop/1/speed 0.5");
  sim_at(sim, 8, "/loop/1/reverse 1");
  sim_run_to(sim, 10);
  assert_near(sim_get(sim, "/loop/1/position"), 0.25, 0.02);
  sim_run_to(sim, 11);
  assert_near(sim_get(sim, "/loop/1/position"), 0.125, 0.02);
  assert_near(excerpt_centre(sim_excerpt(sim, sim->ports[0], 9, 11)), 1, 0.15);
  sim_at(sim, 11, "/loop/1/reverse 0");
  sim_at(sim, 12, "/loop/1/restart");
  sim_run_to(sim, 14);
  assert_near(sim_get(sim, "/loop/1/position"), 0.25, 0.02);
  sim_run_to(sim, 15);
  assert_near(excerpt_centre(sim_excerpt(sim, sim->ports[0], 13, 15)), 1, 0.15);
  sim_free(sim);
}

static void the_length_follows_the_tempo(void **state) {
  (void)state;
  EngineSim *sim = with_a_loop("tempo: {bpm: 120, quantise: bar}");
  sim_at(sim, 8, "/tempo/bpm 100");
  sim_run_to(sim, 9);
  assert_near(sim_get(sim, "/loop/1/length"), 4.8, 0.001);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_playhead_is_at_the_tone_when_that_is_heard),
      cmocka_unit_test(the_length_follows_the_tempo),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
