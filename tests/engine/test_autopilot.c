// SPDX-License-Identifier: MIT
// What /auto takes for playing, and what for noise.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/engine_sim.h"

typedef enum { NOISE_HUM_50, NOISE_HUM_60, NOISE_BUZZ, NOISE_HISS, NOISE_KINDS } InputNoise;

static EngineSim *start_auto(double seconds) {
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 2, life: 0}", .seconds = seconds});
  sim_at(sim, 0, "/auto/length 1.4");
  sim_at(sim, 0, "/auto 1");
  return sim;
}

static void add_noise(EngineSim *sim, InputNoise kind, double from, double db) {
  Rng rng = {1};
  for (size_t i = (size_t)(from * sim->rate); i < sim->capacity; i++) {
    const double cycle = fmod((kind == NOISE_HUM_60 ? 60 : 50.03) * (double)i / sim->rate, 1);
    const double sample = kind == NOISE_HISS   ? sqrt(3) * (2 * rng_uniform(&rng) - 1)
                          : kind == NOISE_BUZZ ? sqrt(40) * exp(-20 * cycle)
                                               : M_SQRT2 * sin(2 * M_PI * cycle);
    sim->in[0][i] += (float)(pow(10, db / 20) * sample);
  }
}

static void staccato_notes_make_a_take_from_note_to_note(void **state) {
  (void)state;
  static const double LENGTHS[] = {0.14, 0.1, 0.06};
  for (size_t i = 0; i < COUNT_OF(LENGTHS); i++) {
    EngineSim *sim = start_auto(3);
    for (int note = 1; note <= 4; note++) {
      sim_tone(sim, 0, 0.5 * note, 0.5 * note + LENGTHS[i], 110, 0.2);
    }
    sim_run_to(sim, 3);
    assert_near(sim_get(sim, "/loop/1/state"), LOOP_PLAYING, 0);
    assert_near(sim_get(sim, "/loop/1/length"), 1.5, 0.01);
    sim_free(sim);
  }
}

static void a_knock_starts_nothing(void **state) {
  (void)state;
  EngineSim *sim = start_auto(2);
  for (int i = 0; i < sim->rate; i++) {
    const double time = (double)i / sim->rate;
    sim->in[0][sim->rate / 2 + i] = (float)(0.5 * exp(-time / 0.015) * sin(2 * M_PI * 150 * time));
  }
  while (sim->frame < 2 * sim->rate) {
    sim_cycle(sim);
    assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
  }
  sim_free(sim);
}

static void noise_is_silence_and_soft_notes_above_it_count(void **state) {
  (void)state;
  for (int trial = 0; trial < 2 * NOISE_KINDS; trial++) {
    EngineSim *sim = start_auto(4.5);
    add_noise(sim, trial % NOISE_KINDS, 0, trial < NOISE_KINDS ? -45 : -36);
    sim_tone(sim, 0, 2, 2.5, 220, trial < NOISE_KINDS ? 0.03 : 0.1);
    while (sim->frame < 2 * sim->rate) {
      sim_cycle(sim);
      assert_near(sim_get(sim, "/loop/1/state"), LOOP_EMPTY, 0);
    }
    sim_run_to(sim, 4.5);
    assert_near(sim_get(sim, "/loop/1/length"), 0.5 + 0.75, 0.04);
    assert_near(sim_get(sim, "/loop/2/state"), LOOP_EMPTY, 0);
    sim_free(sim);
  }
}

static void noise_that_sets_in_replaces_no_loop(void **state) {
  (void)state;
  for (InputNoise kind = 0; kind < NOISE_KINDS; kind++) {
    EngineSim *sim = sim_new((SimSetup){"loops: {count: 1, life: 0}", .seconds = 5});
    sim_tone(sim, 0, 0.1, 0.6, 220, 0.2);
    add_noise(sim, kind, 1.53, -45);
    sim_take(sim, 1, 0.1, 0.6);
    sim_at(sim, 1, "/auto 1");
    sim_run_to(sim, 5);
    assert_near(sim_get(sim, "/loop/1/state"), LOOP_PLAYING, 0);
    assert_near(sim_get(sim, "/loop/1/length"), 0.5, 0.001);
    sim_free(sim);
  }
}

static void a_drone_is_not_noise(void **state) {
  (void)state;
  EngineSim *sim = start_auto(3.5);
  sim_tone(sim, 0, 0, 2, 110, 0.06);
  sim_run_to(sim, 3.5);
  assert_near(sim_get(sim, "/loop/1/length"), 2 + 0.75, 0.04);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(staccato_notes_make_a_take_from_note_to_note),
      cmocka_unit_test(a_knock_starts_nothing),
      cmocka_unit_test(noise_is_silence_and_soft_notes_above_it_count),
      cmocka_unit_test(noise_that_sets_in_replaces_no_loop),
      cmocka_unit_test(a_drone_is_not_noise),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
