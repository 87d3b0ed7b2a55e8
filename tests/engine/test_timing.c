// SPDX-License-Identifier: MIT
// The way from the callback to the looper and back: periods, rates, latency, lateness, overload.
#include "base/mem.h"
#include "fixtures/engine_sim.h"

#include <math.h>

static const char ONE_PLAIN_LOOP[] = "loops: {count: 1, life: 0}";
static const char THRU[] = "{loops: {count: 1}, thru: true}";

static const struct {
  int rate, period;
} SERVERS[] = {{48000, 16},   {48000, 32},   {48000, 128}, {48000, 441},
               {48000, 1024}, {48000, 4096}, {44100, 16},  {44100, 256},
               {44100, 4096}, {96000, 64},   {22050, 512}, {192000, 1024}};

static void a_tone_keeps_its_pitch_and_has_no_step_at_any_period_or_rate(void **state) {
  (void)state;
  for (size_t i = 0; i < COUNT_OF(SERVERS); i++) {
    EngineSim *sim = sim_new((SimSetup){THRU, SERVERS[i].rate, SERVERS[i].period, 1, true});
    sim_tone(sim, 0, 0, 1, 440, 0.5);
    sim_at(sim, 0, "/loop/1/record 1");
    sim_run_to(sim, 1);
    const Excerpt steady = sim_excerpt(sim, sim->ports[0], 0.5, 1);
    assert_near(excerpt_rms(steady), 0.5 / M_SQRT2, 0.04);
    assert_near(excerpt_pitch(steady, 440), 440, 1.5);
    assert_true(excerpt_largest_step(steady) < 1.15 * 0.5 * 2 * M_PI * 440 / sim->rate);
    assert_near(sim_get(sim, "/status/late_blocks"), 0, 0);
    sim_free(sim);
  }
}

static void the_reported_latency_is_the_measured_one(void **state) {
  (void)state;
  for (size_t i = 0; i < COUNT_OF(SERVERS); i++) {
    EngineSim *sim = sim_new((SimSetup){THRU, SERVERS[i].rate, SERVERS[i].period, 1, true});
    const int announced = engine_latency(sim->engine);
    sim_tone(sim, 0, 0.2, 0.5, 880, 0.5);
    sim_at(sim, 0, "/loop/1/record 1");
    sim_run_to(sim, 1);
    const double measured = excerpt_centre(sim_excerpt(sim, sim->ports[0], 0, 1)) -
                            excerpt_centre(sim_excerpt(sim, sim->in[0], 0, 1));
    assert_near(sim_get(sim, "/status/latency"), 1000 * measured, 1);
    assert_near(sim_get(sim, "/status/latency_frames"), announced, 0);
    sim_free(sim);
  }
}

// How late a take's one note, played at 0.5 s, is heard in the repeat that `due` names.
static double lateness(EngineSim *sim, double due) {
  sim_run_to(sim, due + 0.4);
  return excerpt_centre(sim_excerpt(sim, sim->stems[0], due - 0.2, due + 0.4)) -
         excerpt_centre(sim_excerpt(sim, sim->in[0], 0.3, 0.9));
}

static const double TAKE_SECONDS = 0.9037;

static EngineSim *one_note_looping(SimSetup setup) {
  EngineSim *sim = sim_new(setup);
  sim_pluck(sim, 0, 0.5, 330);
  sim_take(sim, 1, 0.1, 0.1 + TAKE_SECONDS);
  return sim;
}

static void a_loop_lands_where_the_player_put_it(void **state) {
  (void)state;
  static const SimSetup setups[] = {
      {ONE_PLAIN_LOOP, 48000, 256, 4, false},
      {ONE_PLAIN_LOOP, 44100, 256, 4, false},
      {ONE_PLAIN_LOOP, 48000, 64, 4, true, 64, 128},
      {ONE_PLAIN_LOOP, 96000, 1024, 4, true, 1024, 2048},
      {ONE_PLAIN_LOOP, 44100, 2048, 4, true, 2048, 4096},
  };
  for (size_t i = 0; i < COUNT_OF(setups); i++) {
    EngineSim *sim = one_note_looping(setups[i]);
    const double round_trip =
        (double)(setups[i].capture_latency + setups[i].playback_latency) / sim->rate;
    assert_near(lateness(sim, 0.5 + TAKE_SECONDS), -round_trip, 0.001);
    assert_near(lateness(sim, 0.5 + 3 * TAKE_SECONDS), -round_trip, 0.001);
    sim_free(sim);
  }
}

static void the_gig_can_override_the_latencies(void **state) {
  (void)state;
  EngineSim *sim = one_note_looping(
      (SimSetup){"{loops: {count: 1, life: 0}, latency: {margin: 32, codec: 10, extra: 25}}",
                 .seconds = 2, .live = true});
  assert_near(lateness(sim, 0.5 + TAKE_SECONDS), -0.025, 0.001);
  assert_near(sim_get(sim, "/status/margin"), 32, 1e-9);
  assert_near(sim_get(sim, "/status/latency_frames"), 2048 - 256 + 32 * 48 + 480, 0);
  sim_free(sim);
}

static void a_take_survives_changes_of_period(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){ONE_PLAIN_LOOP, .period = 64, .seconds = 4, .live = true});
  sim_pluck(sim, 0, 0.5, 330);
  sim_at(sim, 0.1, "/loop/1/record 1");
  sim_run_to(sim, 0.41);
  sim->period = 4096;
  sim_run_to(sim, 0.7);
  sim->period = 128;
  sim_at(sim, 0.1 + TAKE_SECONDS, "/loop/1/record 0");
  assert_near(lateness(sim, 0.5 + TAKE_SECONDS), 0, 0.001);
  const double short_latency = sim_get(sim, "/status/latency");
  sim->period = 4096;
  sim_run_to(sim, 2.8);
  const double late_blocks = sim_get(sim, "/status/late_blocks");
  assert_near(lateness(sim, 0.5 + 3 * TAKE_SECONDS), 0, 0.001);
  assert_near(sim_get(sim, "/status/late_blocks"), late_blocks, 0);
  assert_true(sim_get(sim, "/status/latency") > short_latency);
  sim_free(sim);
}

static void stall(EngineSim *sim, double from, double to) {
  sim_run_to(sim, from);
  sim->stalled = true;
  sim_run_to(sim, to);
  sim->stalled = false;
}

static void a_stall_costs_the_loops_a_fade_and_the_dry_signal_nothing(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){ONE_PLAIN_LOOP, .seconds = 20, .live = true});
  sim_tone(sim, 0, 0, 3, 200, 0.4);
  sim_take(sim, 1, 0.2, 1.2);
  const double latency = sim_get(sim, "/status/latency");
  stall(sim, 1.5, 1.8);
  sim_run_to(sim, 3);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->ports[0], 1.65, 1.8)), 0, 0);
  assert_memory_equal(sim->out[0] + 80000, sim->in[0] + 80000, 6000 * sizeof(float));
  assert_true(excerpt_largest_step(sim_excerpt(sim, sim->ports[0], 1.3, 3)) < 0.02);
  assert_near(excerpt_rms(sim_excerpt(sim, sim->ports[0], 2, 3)), 0.4 / M_SQRT2, 0.03);
  assert_near(sim_get(sim, "/status/late_blocks"), 6, 2);
  assert_true(sim_get(sim, "/status/latency") > latency);
  sim_run_to(sim, 19);
  assert_near(sim_get(sim, "/status/latency"), latency, 0);
  sim_free(sim);
}

static void a_stall_longer_than_the_rings_leaves_the_loop_in_time(void **state) {
  (void)state;
  EngineSim *sim = one_note_looping((SimSetup){ONE_PLAIN_LOOP, .seconds = 11, .live = true});
  stall(sim, 1.5, 6);
  assert_near(lateness(sim, 0.5 + 11 * TAKE_SECONDS), 0, 0.001);
  sim_free(sim);
}

static void overload_sheds_work_keeps_sounding_and_ends(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1}", .seconds = 8, .live = true});
  sim_tone(sim, 0, 0, 1.5, 200, 0.4);
  sim_take(sim, 1, 0.2, 1.2);
  double time = 1.5;
  while (!sim_get(sim, "/status/shedding")) {
    assert_true(time < 4);
    stall(sim, time, time + 0.19);
    time += 0.2;
  }
  sim_run_to(sim, time + 1.5);
  assert_true(sim_get(sim, "/status/shedding"));
  assert_true(excerpt_rms(sim_excerpt(sim, sim->ports[0], time + 0.5, time + 1.5)) > 0.2);
  sim_run_to(sim, time + 4);
  assert_false(sim_get(sim, "/status/shedding"));
  assert_true(excerpt_rms(sim_excerpt(sim, sim->ports[0], time + 3, time + 4)) > 0.15);
  sim_free(sim);
}

static void freewheeling_needs_no_other_thread(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){ONE_PLAIN_LOOP, .seconds = 3, .live = true});
  sim_pluck(sim, 0, 0.5, 330);
  engine_set_freewheeling(sim->engine, true);
  sim->stalled = true;
  sim_take(sim, 1, 0.1, 0.1 + TAKE_SECONDS);
  assert_near(lateness(sim, 0.5 + TAKE_SECONDS), 0, 0.001);
  engine_set_freewheeling(sim->engine, false);
  sim->stalled = false;
  assert_near(lateness(sim, 0.5 + 2 * TAKE_SECONDS), 0, 0.001);
  assert_near(sim_get(sim, "/status/late_blocks"), 0, 0);
  sim_free(sim);
}

static bool succeed_on_the_third_try(Looper *looper, void *context) {
  return looper && ++*(int *)context == 3;
}

static void a_job_is_tried_until_it_is_done_even_with_no_audio(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){ONE_PLAIN_LOOP, .live = true});
  int tries = 0;
  EngineJob job = {succeed_on_the_third_try, &tries};
  assert_true(engine_submit(sim->engine, &job));
  for (int wake = 0; wake < 3; wake++) {
    assert_true(engine_has_jobs(sim->engine) && !job.done);
    engine_step_block(sim->engine);
  }
  assert_true(!engine_has_jobs(sim->engine) && job.done);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_tone_keeps_its_pitch_and_has_no_step_at_any_period_or_rate),
      cmocka_unit_test(the_reported_latency_is_the_measured_one),
      cmocka_unit_test(a_loop_lands_where_the_player_put_it),
      cmocka_unit_test(the_gig_can_override_the_latencies),
      cmocka_unit_test(a_take_survives_changes_of_period),
      cmocka_unit_test(a_stall_costs_the_loops_a_fade_and_the_dry_signal_nothing),
      cmocka_unit_test(a_stall_longer_than_the_rings_leaves_the_loop_in_time),
      cmocka_unit_test(overload_sheds_work_keeps_sounding_and_ends),
      cmocka_unit_test(freewheeling_needs_no_other_thread),
      cmocka_unit_test(a_job_is_tried_until_it_is_done_even_with_no_audio),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
