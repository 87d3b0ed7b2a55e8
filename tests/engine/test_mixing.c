// SPDX-License-Identifier: MIT
// What the callback does to the sound: dry path, gains, fades, panic, micro looper, racks, meters.
#include "base/mem.h"
#include "fixtures/engine_sim.h"
#include "fx/effects/effects.h"
#include "fx/slot.h"

#include <math.h>

static const char TWO_PLAIN_LOOPS[] = "loops: {count: 2, life: 0}";

static void the_dry_signal_passes_untouched_at_every_period(void **state) {
  (void)state;
  static const int periods[] = {16, 100, 128, 1024, 4096};
  for (size_t i = 0; i < COUNT_OF(periods); i++) {
    EngineSim *sim = sim_new((SimSetup){"loops: {count: 1}", 44100, periods[i], 0.3, true});
    sim_tone(sim, i % 2 ? 1 : 0, 0.02, 0.3, 440, 0.8);
    sim_run_to(sim, 0.3);
    for (size_t frame = 0; frame < (size_t)sim->frame; frame++) {
      assert_true(sim->out[0][frame] == sim->in[i % 2][frame]);
      assert_true(sim->out[1][frame] == sim->in[i % 2][frame]);
    }
    sim_free(sim);
  }
}

static void an_output_may_share_an_inputs_memory(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1}", .period = 1000, .seconds = 0.1});
  float first[1000];
  float second[1000];
  for (size_t i = 0; i < COUNT_OF(first); i++) {
    first[i] = 0.25F;
    second[i] = 0.125F;
  }
  engine_process(sim->engine,
                 &(EngineCycle){.in = {first, second}, .out = {second, first}, .frames = 1000});
  for (size_t i = 0; i < COUNT_OF(first); i++) {
    assert_true(first[i] == 0.375F && second[i] == 0.375F);
  }
  sim_free(sim);
}

static void a_silent_start_is_silent_and_on_time(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"thru: true", .seconds = 2, .live = true});
  sim_at(sim, 0, "/loop/1/record 1");
  sim_run_to(sim, 2);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->out[0], 0, 2)), 0, 0);
  assert_near(sim_get(sim, "/status/late_blocks"), 0, 0);
  sim_free(sim);
}

// Loop 1 plays 200 Hz and loop 2 plays 300 Hz from 1.5 s on, with the dry signal off.
static EngineSim *two_loops(double seconds) {
  EngineSim *sim = sim_new((SimSetup){TWO_PLAIN_LOOPS, .seconds = seconds, .live = true});
  sim_tone(sim, 0, 0, 0.75, 200, 0.4);
  sim_tone(sim, 0, 0.75, 1.5, 300, 0.4);
  sim_at(sim, 0, "/dry/gain 0");
  sim_take(sim, 1, 0.15, 0.65);
  sim_take(sim, 2, 0.9, 1.4);
  return sim;
}

static double heard(EngineSim *sim, const float *signal, double from, double hertz) {
  sim_run_to(sim, from + 0.15);
  return excerpt_amplitude_at(sim_excerpt(sim, signal, from, from + 0.15), hertz);
}

static void gain_pan_mute_and_solo_place_each_loop(void **state) {
  (void)state;
  EngineSim *sim = two_loops(4);
  assert_near(heard(sim, sim->out[0], 1.7, 200), 0.4, 0.05);
  assert_near(heard(sim, sim->out[1], 1.7, 200), 0.13, 0.03);
  assert_near(heard(sim, sim->out[1], 1.7, 300), 0.4, 0.05);
  sim_at(sim, 2, "/loop/1/pan 1");
  sim_at(sim, 2, "/loop/1/gain 0.5");
  assert_near(heard(sim, sim->out[0], 2.2, 200), 0, 0.005);
  assert_near(heard(sim, sim->out[1], 2.2, 200), 0.2, 0.03);
  assert_near(heard(sim, sim->ports[0], 2.2, 200), 0.2, 0.03);
  assert_near(heard(sim, sim->stems[0], 2.2, 200), 0.4, 0.05);
  sim_at(sim, 2.5, "/loop/2/solo 1");
  assert_near(heard(sim, sim->out[1], 2.7, 200), 0, 0.005);
  assert_near(heard(sim, sim->out[1], 2.7, 300), 0.4, 0.05);
  sim_at(sim, 3, "/loop/2/solo 0");
  sim_at(sim, 3, "/loop/2/mute 1");
  sim_at(sim, 3, "/master/gain 2");
  assert_near(heard(sim, sim->out[1], 3.2, 200), 0.4, 0.05);
  assert_near(heard(sim, sim->ports[1], 3.2, 300), 0, 0);
  sim_free(sim);
}

static void no_switch_or_control_clicks(void **state) {
  (void)state;
  static const char *const commands[] = {
      "/loop/1/mute 1",   "/loop/1/mute 0", "/loop/1/erase",       "/loop/1/undo",
      "/loop/1/redo",     "/loop/1/undo",   "/loop/1/pan 1",       "/loop/1/pan -1",
      "/loop/2/solo 1",   "/loop/2/solo 0", "/master/gain 0",      "/master/gain 1",
      "/panic",           "/panic 0",       "/micro/source loops", "/loop/1/life 0.5",
      "/loop/1/record 1", "/loop/1/undo",
  };
  EngineSim *sim = two_loops(8);
  sim_at(sim, 1.5, "/loop/2/gain 0");
  for (size_t i = 0; i < COUNT_OF(commands); i++) {
    sim_at(sim, 2 + 0.3013 * (double)i, commands[i]);
  }
  sim_run_to(sim, 7.8);
  engine_fade_out(sim->engine);
  assert_false(engine_has_faded_out(sim->engine));
  sim_run_to(sim, 7.83);
  assert_true(engine_has_faded_out(sim->engine));
  sim_run_to(sim, 7.9);
  assert_true(excerpt_rms(sim_excerpt(sim, sim->out[0], 7.6, 7.8)) > 0.1);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->out[0], 7.83, 7.9)), 0, 0);
  const double own_step = 0.4 * 2 * M_PI * 200 / sim->rate;
  assert_true(excerpt_largest_step(sim_excerpt(sim, sim->out[0], 1.9, 7.9)) < 2 * own_step);
  sim_free(sim);
}

static void panic_silences_everything_and_loses_nothing(void **state) {
  (void)state;
  EngineSim *stages[2] = {two_loops(3.5), two_loops(3.5)};
  for (int i = 0; i < 2; i++) {
    sim_tone(stages[i], 1, 1.5, 3.5, 500, 0.1);
    sim_at(stages[i], 1.5, "/dry/gain 1");
  }
  EngineSim *sim = stages[0];
  sim_at(sim, 2, "/panic");
  sim_at(sim, 2.5, "/panic 0");
  sim_at(sim, 3, "/panic 1");
  sim_run_to(stages[1], 3);
  const float *const silenced[] = {sim->out[0], sim->out[1], sim->ports[0], sim->ports[1]};
  for (size_t i = 0; i < COUNT_OF(silenced); i++) {
    assert_true(excerpt_peak(sim_excerpt(sim, silenced[i], 1.9, 2)) > 0.1);
    assert_near(excerpt_peak(sim_excerpt(sim, silenced[i], 2.025, 2.5)), 0, 0);
  }
  const Excerpt after = sim_excerpt(sim, sim->out[0], 2.55, 3);
  assert_memory_equal(after.samples, sim_excerpt(stages[1], stages[1]->out[0], 2.55, 3).samples,
                      after.count * sizeof(float));
  sim_at(sim, 3.1, "/loop/1/record 1");
  assert_near(heard(sim, sim->out[1], 3.2, 300), 0.4, 0.05);
  sim_free(stages[0]);
  sim_free(stages[1]);
}

static void every_output_stays_under_full_scale(void **state) {
  (void)state;
  EngineSim *sim = two_loops(2.5);
  sim_at(sim, 1.5, "/loop/1/gain 4");
  sim_at(sim, 1.5, "/master/gain 4");
  sim_run_to(sim, 2.5);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->out[0], 1.5, 2.5)), 0.97, 0.02);
  assert_near(excerpt_peak(sim_excerpt(sim, sim->ports[0], 1.5, 2.5)), 0.97, 0.02);
  assert_near(sim_get(sim, "/master/level"), 0.95, 0.04);
  assert_near(sim_get(sim, "/master/limiting"), 17, 2);
  sim_free(sim);
}

static void bad_numbers_at_the_input_do_no_harm(void **state) {
  (void)state;
  static const float bad[] = {NAN, INFINITY, -INFINITY, 1e30F, 1e-41F};
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1}", 44100, .seconds = 3, .live = true});
  sim_tone(sim, 0, 0, 1.5, 220, 0.3);
  for (size_t i = 0; i < COUNT_OF(bad); i++) {
    sim->in[0][20000 + 3000 * i] = sim->in[1][21000 + 3000 * i] = bad[i];
  }
  sim_take(sim, 1, 0.2, 1.2);
  sim_run_to(sim, 3);
  assert_true(excerpt_peak(sim_excerpt(sim, sim->out[0], 0, 3)) < 0.99);
  assert_near(excerpt_rms(sim_excerpt(sim, sim->out[0], 2, 3)), 0.3 / M_SQRT2, 0.07);
  for (size_t i = 0; i < (size_t)sim->frame; i++) {
    assert_int_not_equal(fpclassify(sim->out[0][i]), FP_SUBNORMAL);
  }
  sim_free(sim);
}

static void the_meters_show_level_and_clipping(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1}", .seconds = 3});
  sim_tone(sim, 0, 0, 3, 440, 0.25);
  sim->in[1][1000] = -1;
  sim_run_to(sim, 1);
  assert_near(sim_get(sim, "/input/1/level"), 0.25, 0.01);
  assert_false(sim_get(sim, "/input/1/clipping"));
  assert_true(sim_get(sim, "/input/2/clipping"));
  sim_run_to(sim, 2.5);
  assert_false(sim_get(sim, "/input/2/clipping"));
  assert_near(sim_get(sim, "/input/2/level"), 0, 0.001);
  sim_free(sim);
}

static void the_micro_looper_follows_the_tempo_and_feeds_a_loop(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){TWO_PLAIN_LOOPS, .seconds = 4});
  sim_pluck(sim, 0, 0.3, 330);
  sim_at(sim, 0, "/tempo/bpm 80");
  sim_at(sim, 1, "/micro/capture 1");
  sim_at(sim, 1.2, "/loop/2/input micro");
  sim_take(sim, 2, 1.7, 2.45);
  sim_at(sim, 2.5, "/micro/stop");
  sim_run_to(sim, 4);
  const double first = excerpt_centre(sim_excerpt(sim, sim->micro, 1, 1.7));
  assert_near(excerpt_centre(sim_excerpt(sim, sim->micro, 1.75, 2.45)), first, 0.0005);
  assert_near(excerpt_centre(sim_excerpt(sim, sim->stems[1], 3.25, 3.9)), first, 0.015);
  sim_free(sim);
}

static void the_micro_looper_can_work_on_the_loops_instead(void **state) {
  (void)state;
  EngineSim *sim = two_loops(3);
  sim_tone(sim, 0, 1.5, 3, 500, 0.1);
  sim_at(sim, 1.5, "/dry/gain 1");
  sim_at(sim, 1.5, "/micro/source loops");
  sim_at(sim, 1.5, "/micro/rate 2");
  sim_at(sim, 2.2, "/micro/capture 1");
  assert_near(heard(sim, sim->out[0], 2.5, 200), 0, 0.01);
  assert_true(heard(sim, sim->out[0], 2.5, 400) > 0.2);
  assert_near(heard(sim, sim->out[0], 2.5, 500), 0.1, 0.01);
  sim_free(sim);
}

static void each_rack_colours_its_own_place(void **state) {
  (void)state;
  static const struct {
    EngineRackPlace place;
    bool dry, loop, take;
  } cases[] = {{ENGINE_RACK_MASTER, true, true, false},
               {ENGINE_RACK_INPUT, true, true, true},
               {ENGINE_RACK_DRY, true, false, false},
               {ENGINE_RACK_LOOP, false, true, false}};
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    EngineSim *sim = sim_new((SimSetup){TWO_PLAIN_LOOPS, .seconds = 1.2});
    Rack *dark = rack_new((const EffectType *const[]){&fx_lowpass}, 1, sim->rate, 0);
    rack_set(dark, &fx_lowpass, 0, 0.4F);
    fx_slot_offer(engine_rack_slot(sim->engine, cases[i].place, 1), dark);
    sim_tone(sim, 0, 0, 0.6, 5000, 0.2);
    sim_tone(sim, 0, 0.6, 1.2, 7000, 0.2);
    sim_take(sim, 2, 0.1, 0.5);
    assert_int_equal(heard(sim, sim->out[1], 1, 7000) < 0.05, cases[i].dry);
    assert_int_equal(heard(sim, sim->out[1], 1, 5000) < 0.05, cases[i].loop);
    assert_int_equal(heard(sim, sim->stems[1], 1, 5000) < 0.05, cases[i].take);
    sim_free(sim);
  }
}

static void the_tap_copies_the_inputs_and_says_when(void **state) {
  (void)state;
  EngineSim *sim =
      sim_new((SimSetup){"loops: {count: 1}", .seconds = 1, .live = true, .capture_latency = 480});
  sim_tone(sim, 1, 0, 1, 440, 0.5);
  sim_at(sim, 0.2, "/input/2/gain 0");
  float pairs[2 * 4800];
  assert_int_equal(engine_tap_read(sim->engine, pairs, 4800), 0);
  const size_t first = (size_t)sim->frame;
  const double began = engine_tap_start(sim->engine);
  assert_near(began, sim_now(sim) - 0.01, 1e-9);
  sim_run_to(sim, 0.5);
  assert_int_equal(engine_tap_read(sim->engine, pairs, 4800), 4800);
  for (size_t i = 0; i < 4800; i++) {
    assert_true(pairs[2 * i] == 0 && pairs[2 * i + 1] == sim->in[1][first + i]);
  }
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_dry_signal_passes_untouched_at_every_period),
      cmocka_unit_test(an_output_may_share_an_inputs_memory),
      cmocka_unit_test(a_silent_start_is_silent_and_on_time),
      cmocka_unit_test(gain_pan_mute_and_solo_place_each_loop),
      cmocka_unit_test(no_switch_or_control_clicks),
      cmocka_unit_test(panic_silences_everything_and_loses_nothing),
      cmocka_unit_test(every_output_stays_under_full_scale),
      cmocka_unit_test(bad_numbers_at_the_input_do_no_harm),
      cmocka_unit_test(the_meters_show_level_and_clipping),
      cmocka_unit_test(the_micro_looper_follows_the_tempo_and_feeds_a_loop),
      cmocka_unit_test(the_micro_looper_can_work_on_the_loops_instead),
      cmocka_unit_test(each_rack_colours_its_own_place),
      cmocka_unit_test(the_tap_copies_the_inputs_and_says_when),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
