// SPDX-License-Identifier: MIT
// What comes in: stereo, a third and fourth input, and DC offsets.
#include "base/rng.h"
#include "fixtures/engine_sim.h"

#include <math.h>

static const char PLAIN[] = "loops: {count: 1, life: 0}";

static double mean_of(Excerpt excerpt) {
  double sum = 0;
  for (size_t i = 0; i < excerpt.count; i++) {
    sum += excerpt.samples[i];
  }
  return sum / (double)excerpt.count;
}

static void add_offset(EngineSim *sim, double from, double to, float offset) {
  for (size_t i = (size_t)(from * sim->rate); i < (size_t)(to * sim->rate); i++) {
    sim->in[0][i] += offset;
  }
}

static void each_of_four_inputs_is_recorded_and_heard(void **state) {
  (void)state;
  EngineSim *sim =
      sim_new((SimSetup){"{inputs: 4, loops: {count: 3, life: 0}}", .rate = 44100, .seconds = 2});
  sim_tone(sim, 2, 0, 2, 300, 0.2);
  sim_tone(sim, 3, 0, 2, 500, 0.2);
  sim_at(sim, 0, "/input/4/gain 0.5");
  sim_at(sim, 0, "/input/3/pan -1");
  sim_at(sim, 0, "/loop/1/input in_3");
  sim_at(sim, 0, "/loop/3/input 3");
  assert_string_equal(param_value(param_find(sim->table, "/loop/3/input")).text, "micro");
  sim_at(sim, 0.1, "/loop/2/record 1 7");
  sim_take(sim, 1, 0.1, 0.9);
  sim_at(sim, 0.9, "/loop/2/record 0 7");
  sim_run_to(sim, 2);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 1.1, 1.6), 300), 0.2, 0.01);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 1.1, 1.6), 500), 0, 0.001);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[1], 1.1, 1.6), 500), 0.1, 0.01);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->dry[0], 1.1, 1.6), 300), 0.2, 0.01);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->dry[1], 1.1, 1.6), 300), 0, 0.001);
  assert_near(sim_get(sim, "/input/4/level"), 0.2, 0.02);
  sim_free(sim);
}

static void a_stereo_take_keeps_its_sides_through_ports_and_balance(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 3, .live = true});
  sim_tone(sim, 0, 0, 1, 300, 0.2);
  sim_tone(sim, 1, 0, 1, 500, 0.2);
  sim_at(sim, 0, "/loop/1/input stereo");
  sim_take(sim, 1, 0.1, 0.9);
  sim_at(sim, 2, "/loop/1/pan -1");
  sim_run_to(sim, 3);
  for (int side = 0; side < 2; side++) {
    const double own = side == 0 ? 300 : 500;
    const Excerpt port = sim_excerpt(sim, sim->first_loop_sides[side], 0.93, 3);
    assert_near(excerpt_amplitude_at(port, own), 0.2, 0.005);
    assert_near(excerpt_amplitude_at(port, 800 - own), 0, 0.001);
    assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->ports[0], 1, 3), own), 0.1, 0.005);
    assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->out[side], 1.1, 2), own), 0.2, 0.005);
    assert_near(excerpt_rms(sim_excerpt(sim, sim->out[side], 2.1, 3)), side == 0 ? 0.141 : 0,
                0.005);
  }
  sim_free(sim);
}

static void an_input_that_the_gig_lacks_is_refused(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"inputs: 3", .seconds = 1});
  Error error;
  assert_false(sim_try(sim, "/loop/1/input in_4", &error));
  assert_false(sim_try(sim, "/loop/1/record 1 7", &error));
  assert_contains(error.text, "`inputs`");
  sim_free(sim);
}

static void an_offset_neither_builds_up_nor_reaches_an_output(void **state) {
  (void)state;
  const float offsets[] = {0.0005F, 0.005F, -0.2F};
  for (size_t i = 0; i < sizeof offsets / sizeof *offsets; i++) {
    EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 8});
    sim_tone(sim, 0, 0, 2, 110, 0.2);
    add_offset(sim, 0, 8, offsets[i]);
    sim_take(sim, 1, 1, 1.5);
    sim_at(sim, 2.5, "/loop/1/overdub 1");
    sim_at(sim, 6.5, "/loop/1/overdub 0");
    sim_run_to(sim, 8);
    assert_near(mean_of(sim_excerpt(sim, sim->dry[0], 0.8, 1.8)), 0, 2e-5);
    assert_near(mean_of(sim_excerpt(sim, sim->out[0], 7, 8)), 0, 2e-4);
    sim_free(sim);
  }
}

static void an_offset_is_found_under_noise_and_forgotten_when_it_goes(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 10});
  Rng rng = {0};
  for (int i = 0; i < 8 * sim->rate; i++) {
    sim->in[0][i] = 0.4F * (rng_uniform(&rng) - 0.5F);
  }
  add_offset(sim, 0, 8, 0.005F);
  sim_run_to(sim, 10);
  const double removed =
      mean_of(sim_excerpt(sim, sim->in[0], 5, 8)) - mean_of(sim_excerpt(sim, sim->dry[0], 5, 8));
  assert_near(removed, 0.005, 0.001);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->dry[0], 9, 10)), 0, 0);
  sim_free(sim);
}

static void input_with_no_offset_passes_sample_for_sample(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){PLAIN, .seconds = 12});
  sim_tone(sim, 0, 0, 2, 30.9, 0.7);
  sim_tone(sim, 0, 2, 4, 41.2, 0.7);
  sim_tone(sim, 0, 4, 6, 110.3, 0.7);
  for (int note = 0; note < 20; note++) {
    sim_pluck(sim, 0, 6 + note * 0.25, 82.4 * exp2(note % 5 / 4.0));
  }
  sim_run_to(sim, 12);
  assert_memory_equal(sim->out[0], sim->in[0], (size_t)sim->rate * 12 * sizeof(float));
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_of_four_inputs_is_recorded_and_heard),
      cmocka_unit_test(a_stereo_take_keeps_its_sides_through_ports_and_balance),
      cmocka_unit_test(an_input_that_the_gig_lacks_is_refused),
      cmocka_unit_test(an_offset_neither_builds_up_nor_reaches_an_output),
      cmocka_unit_test(an_offset_is_found_under_noise_and_forgotten_when_it_goes),
      cmocka_unit_test(input_with_no_offset_passes_sample_for_sample),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
