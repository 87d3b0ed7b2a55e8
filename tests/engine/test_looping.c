// SPDX-License-Identifier: MIT
// What players know from other loopers, through the addresses.
#include "fixtures/engine_sim.h"

#include <math.h>

static const char PLAIN[] = "loops: {count: 2, life: 0}";

static EngineSim *start(const char *gig, double seconds) {
  return sim_new((SimSetup){gig, .seconds = seconds});
}

// In the fifth of a second from `at`.
static double amplitude(EngineSim *sim, int loop, double at, double hertz) {
  sim_run_to(sim, at + 0.2);
  return excerpt_amplitude_at(sim_excerpt(sim, sim->stems[loop - 1], at, at + 0.2), hertz);
}

static double first_sound(EngineSim *sim, int loop, double from, double to) {
  sim_run_to(sim, to);
  for (long frame = lround(from * sim->rate); frame < lround(to * sim->rate); frame++) {
    if (fabsf(sim->stems[loop - 1][frame]) > 0.002F) {
      return (double)frame / sim->rate;
    }
  }
  return INFINITY;
}

static LoopState state_at(EngineSim *sim, double at) {
  sim_run_to(sim, at);
  return (LoopState)sim_get(sim, "/loop/1/state");
}

static void press(EngineSim *sim, double at, double seconds) {
  sim_at(sim, at, "/loop/1/cycle 1");
  sim_at(sim, at + seconds, "/loop/1/cycle 0");
}

static void an_overdub_is_in_time_and_one_undo_step(void **state) {
  (void)state;
  for (int rate = 44100; rate <= 48000; rate += 3900) {
    EngineSim *sim = sim_new((SimSetup){PLAIN, rate, .seconds = 12});
    sim_tone(sim, 0, 1.7, 1.9, 200, 0.2);
    sim_tone(sim, 0, 3.2, 3.4, 300, 0.2);
    sim_tone(sim, 0, 4.45, 4.65, 500, 0.2);
    sim_at(sim, 1, "/loop/1/overdub 1");
    assert_int_equal(state_at(sim, 1.5), LOOP_RECORDING);
    sim_at(sim, 2, "/loop/1/overdub 0");
    sim_at(sim, 3, "/loop/1/overdub 1");
    assert_int_equal(state_at(sim, 3.5), LOOP_OVERDUBBING);
    assert_near(amplitude(sim, 1, 4.2, 300), 0.2, 0.01);
    sim_at(sim, 5.1, "/loop/1/overdub 0");
    assert_near(first_sound(sim, 1, 6, 7), 6.2, 0.001);
    assert_near(amplitude(sim, 1, 6.45, 500), 0.2, 0.01);
    assert_near(amplitude(sim, 1, 6.7, 200), 0.2, 0.01);
    sim_at(sim, 7.5, "/loop/1/undo");
    assert_near(first_sound(sim, 1, 8, 9), 8.7, 0.001);
    sim_at(sim, 9.5, "/loop/1/redo");
    assert_near(first_sound(sim, 1, 10, 11), 10.2, 0.001);
    sim_free(sim);
  }
}

static void loops_stop_and_restart_together_on_the_bar(void **state) {
  (void)state;
  EngineSim *sim = start("loops: {count: 2, life: 0}\ntempo: {bpm: 240, quantise: bar}", 11);
  sim_tone(sim, 0, 1, 5, 200, 0.2);
  sim_take(sim, 1, 1, 2);
  sim_take(sim, 2, 3, 5);
  sim_at(sim, 5.7, "/loop/1/stop");
  sim_at(sim, 5.7, "/loop/2/stop");
  for (int loop = 1; loop <= 2; loop++) {
    assert_near(amplitude(sim, loop, 5.79, 200), 0.2, 0.01);
  }
  assert_int_equal(state_at(sim, 6.5), LOOP_STOPPED);
  sim_at(sim, 8.6, "/loop/1/restart");
  sim_at(sim, 8.6, "/loop/2/restart");
  for (int loop = 1; loop <= 2; loop++) {
    assert_near(first_sound(sim, loop, 6.02, 10), 9, 0.001);
  }
  sim_free(sim);
}

static void speed_changes_the_pitch_and_comes_back_in_time(void **state) {
  (void)state;
  EngineSim *sim = start(PLAIN, 14);
  sim_tone(sim, 0, 1.3, 2, 400, 0.2);
  sim_take(sim, 1, 1, 2);
  sim_at(sim, 3, "/loop/1/speed 0.5");
  assert_near(amplitude(sim, 1, 4, 200), 0.2, 0.005);
  sim_at(sim, 5.37, "/loop/1/speed 2");
  sim_at(sim, 5.37, "/loop/1/reverse 1");
  sim_run_to(sim, 7);
  assert_near(excerpt_pitch(sim_excerpt(sim, sim->stems[0], 6, 7), 800), 800, 3);
  sim_at(sim, 7.41, "/loop/1/speed 1");
  sim_at(sim, 7.41, "/loop/1/reverse 0");
  assert_near(first_sound(sim, 1, 8.01, 9), 8.3, 0.001);
  sim_free(sim);
}

static void an_overdub_at_half_speed_comes_back_an_octave_up(void **state) {
  (void)state;
  EngineSim *sim = start(PLAIN, 9);
  sim_tone(sim, 0, 1, 2, 100, 0.1);
  sim_tone(sim, 0, 3, 5, 300, 0.2);
  sim_take(sim, 1, 1, 2);
  sim_at(sim, 2.5, "/loop/1/speed 0.5");
  sim_at(sim, 3, "/loop/1/overdub 1");
  sim_at(sim, 5, "/loop/1/overdub 0");
  assert_near(amplitude(sim, 1, 5.4, 300), 0.2, 0.01);
  sim_at(sim, 6, "/loop/1/speed 1");
  assert_near(amplitude(sim, 1, 7.1, 600), 0.2, 0.01);
  sim_free(sim);
}

static void one_switch_cycles_stops_and_undoes(void **state) {
  (void)state;
  EngineSim *sim = start(PLAIN, 20);
  sim_tone(sim, 0, 0.5, 2.5, 200, 0.2);
  sim_tone(sim, 0, 2.9, 4.1, 300, 0.2);
  sim_tone(sim, 0, 4.5, 20, 500, 0.2); // It is played through every gesture, and never kept.
  static const LoopState CYCLE[] = {LOOP_RECORDING, LOOP_PLAYING, LOOP_OVERDUBBING, LOOP_PLAYING};
  for (int i = 0; i < 4; i++) {
    press(sim, 1 + i, 0.1);
    assert_int_equal(state_at(sim, 1.2 + i), CYCLE[i]);
  }
  assert_near(sim_get(sim, "/loop/1/length"), 1, 1e-4);
  press(sim, 5, 0.1);
  press(sim, 5.25, 0.1);
  assert_int_equal(state_at(sim, 6), LOOP_STOPPED);
  press(sim, 7, 0.1);
  assert_near(amplitude(sim, 1, 7.3, 300), 0.2, 0.01);
  assert_near(excerpt_amplitude_at(sim_excerpt(sim, sim->stems[0], 7.2, 8.2), 500), 0, 0.001);
  assert_near(sim_get(sim, "/loop/1/undo_steps"), 2, 0);

  press(sim, 9, 1.5);
  assert_int_equal(state_at(sim, 11), LOOP_PLAYING);
  assert_near(amplitude(sim, 1, 11.3, 200), 0.2, 0.01);
  assert_near(amplitude(sim, 1, 11.3, 300) + amplitude(sim, 1, 11.3, 500), 0, 0.001);
  sim_at(sim, 12, "/loop/1/redo");
  assert_near(amplitude(sim, 1, 12.3, 300), 0.2, 0.01);
  sim_free(sim);
}

static void one_press_records_whole_bars(void **state) {
  (void)state;
  EngineSim *sim = start("loops: {count: 1, life: 0}\ntempo: {bpm: 240, quantise: bar}", 8);
  sim_tone(sim, 0, 1, 1.3, 200, 0.2);
  sim_at(sim, 0, "/loop/1/bars 3");
  sim_take(sim, 1, 0.9, 1.0);
  assert_int_equal(state_at(sim, 3.5), LOOP_RECORDING);
  assert_near(first_sound(sim, 1, 0, 5), 4, 0.001);
  assert_near(sim_get(sim, "/loop/1/length"), 3, 1e-4);
  assert_false(sim_get(sim, "/loop/1/record"));
  sim_free(sim);
}

static void a_take_waits_for_the_first_note(void **state) {
  (void)state;
  EngineSim *sim = start(PLAIN, 7);
  sim_tone(sim, 0, 0, 7, 50, 0.001);
  sim_pluck(sim, 0, 2, 196);
  sim_at(sim, 0, "/loop/1/wait 1");
  sim_at(sim, 1, "/loop/1/record 1");
  assert_int_equal(state_at(sim, 1.9), LOOP_EMPTY);
  assert_true(sim_get(sim, "/loop/1/armed"));
  sim_at(sim, 3.5, "/loop/1/record 0");
  sim_run_to(sim, 6);
  const double length = sim_get(sim, "/loop/1/length");
  assert_near(length, 1.503, 0.003);
  const long lag = lround(2 * length * sim->rate);
  for (long frame = 2L * sim->rate; frame < 2L * sim->rate + 500; frame++) {
    assert_near(sim->stems[0][frame + lag], sim->in[0][frame], 1e-5);
  }
  sim_free(sim);
}

static void a_tail_rings_over_the_seam(void **state) {
  (void)state;
  for (int tail = 0; tail <= 1; tail++) {
    EngineSim *sim = start(tail ? "loops: {count: 1, life: 0, tail: 1}" : PLAIN, 8);
    sim_tone(sim, 0, 2.5, 5, 305, 0.2);
    sim_take(sim, 1, 1, 3);
    assert_near(amplitude(sim, 1, 5.01, 305), tail * 0.193, 0.005);
    assert_near(amplitude(sim, 1, 5.4, 305), tail * 0.1, 0.005);
    assert_near(amplitude(sim, 1, 6, 305), 0, 1e-6);
    assert_true(excerpt_largest_step(sim_excerpt(sim, sim->stems[0], 4.6, 6)) < 0.0085);
    sim_free(sim);
  }
}

static void a_loop_records_both_inputs(void **state) {
  (void)state;
  EngineSim *sim = start("loops: {count: 1}", 6);
  sim_tone(sim, 0, 0, 3, 200, 0.2);
  sim_tone(sim, 1, 0, 3, 310, 0.1);
  sim_at(sim, 0, "/loop/1/input both");
  sim_take(sim, 1, 1, 2);
  for (int freeze = 0; freeze <= 1; freeze++) { // A frozen loop plays from its latents.
    sim_at(sim, 3 + freeze, freeze ? "/loop/1/freeze 1" : "/loop/1/freeze 0");
    assert_near(amplitude(sim, 1, 3.5 + freeze, 200), 0.2, 0.04);
    assert_near(amplitude(sim, 1, 3.5 + freeze, 310), 0.1, 0.02);
  }
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_overdub_is_in_time_and_one_undo_step),
      cmocka_unit_test(loops_stop_and_restart_together_on_the_bar),
      cmocka_unit_test(speed_changes_the_pitch_and_comes_back_in_time),
      cmocka_unit_test(an_overdub_at_half_speed_comes_back_an_octave_up),
      cmocka_unit_test(one_switch_cycles_stops_and_undoes),
      cmocka_unit_test(one_press_records_whole_bars),
      cmocka_unit_test(a_take_waits_for_the_first_note),
      cmocka_unit_test(a_tail_rings_over_the_seam),
      cmocka_unit_test(a_loop_records_both_inputs),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
