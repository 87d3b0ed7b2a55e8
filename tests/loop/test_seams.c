// SPDX-License-Identifier: MIT
// Short takes, tails, speed and multiplies: where the ends of a loop meet, and what lies between.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <stdlib.h>

static LoopSim *start_with_tail(double tail) {
  LooperConfig config = looper_default_config();
  config.loops = 1;
  config.tail_seconds = tail;
  return loop_sim_new(&config, open_builtin(1));
}

static void set(LoopSim *sim, float life, float speed, bool reverse) {
  LoopControls controls = looper_default_controls();
  controls.life = life;
  controls.speed = speed;
  controls.reverse = reverse;
  looper_set_controls(sim->looper, 0, &controls);
}

static double largest_step(LoopSim *sim, double at, double seconds) {
  const Clip heard = loop_sim_hear(sim, 0, at, seconds);
  const double step = clip_largest_step(heard);
  assert_true(clip_level_db(heard) > -30);
  free(heard.samples);
  return step;
}

static void a_take_of_any_length_has_no_click_whatever_follows(void **state) {
  (void)state;
  const Clip sine = clip_sine(110.3, 0.2, 6);
  const double lengths[] = {0.1, 0.2, 0.34, 0.61, 2};
  for (size_t i = 0; i < 4 * COUNT_OF(lengths); i++) {
    LoopSim *sim = start_with_tail(i % 4 == 3);
    loop_sim_play(sim, 0, sine, 0);
    loop_sim_command(sim, LOOPER_PRESS, 0, 0, 1);
    loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 1 + lengths[i / 4]);
    loop_sim_run(sim, 5.3);
    if (i % 4 == 0) { // Silence.
      loop_sim_command(sim, LOOPER_OVERDUB, 0, 1, 5.3);
      loop_sim_command(sim, LOOPER_RELEASE, 0, 1, 6.1);
    }
    set(sim, 0.5F, i % 4 == 1 ? 2 : 1, i % 4 == 2);
    // At twice the speed a grown octave has four times the sine's step, and a cut a hundred.
    assert_true(largest_step(sim, 3, 14) < 6 * clip_largest_step(sine));
    loop_sim_free(sim);
  }
  free(sine.samples);
}

static void a_tail_longer_than_its_take_does_not_pile_up(void **state) {
  (void)state;
  const Clip chord = clip_sample("guit_em9");
  for (int tenths = 2; tenths <= 8; tenths += 3) {
    LoopSim *sim = start_with_tail(3);
    set(sim, 0, 1, false);
    loop_sim_play(sim, 0, chord, 0);
    loop_sim_command(sim, LOOPER_PRESS, 0, 0, 0.5);
    loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 0.5 + 0.1 * tenths);
    assert_near(loop_sim_level_db(sim, 0, 6, 0.1 * tenths),
                clip_level_db(clip_part(chord, 0.5, 0.1 * tenths)), 3);
    loop_sim_free(sim);
  }
  free(chord.samples);
}

static void speed_makes_no_alias(void **state) {
  (void)state;
  const struct {
    double hz;
    float speed;
  } cases[] = {{15000, 2}, {12500, 2}, {17000, 1.5F}, {22000, 1.2F}};
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    const Clip tone = clip_sine(cases[i].hz, 0.2, 2);
    LoopSim *sim = start_with_tail(0);
    set(sim, 0, cases[i].speed, i % 2);
    const double end = loop_sim_record(sim, 0, tone, 1);
    assert_true(loop_sim_level_db(sim, 0, end + 0.2, 0.6) < clip_level_db(tone) - 60);
    loop_sim_free(sim);
    free(tone.samples);
  }
}

// The take lasts a second. The multiply starts half way through a lap, and ends in the third.
static void a_multiply_lengthens_the_loop_by_whole_laps_as_one_undo_step(void **state) {
  (void)state;
  const Clip take = clip_melody(1, 1);
  const Clip layer = clip_sine(700, 0.1, 2.1);
  for (int stuck = 0; stuck < 2; stuck++) {
    LoopSim *sim = start_with_tail(0);
    sim->worker_stuck = stuck;
    set(sim, 0, 1, false);
    loop_sim_record(sim, 0, take, 0);
    loop_sim_play(sim, 0, layer, 3.5);
    loop_sim_command(sim, LOOPER_MULTIPLY, 0, 0, 3.5);
    loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 5.6);
    const Clip heard = loop_sim_hear(sim, 0, 9, 3);
    assert_int_equal(loop_sim_read(sim, 0).length, 3 * CLIP_RATE);
    for (size_t i = 0; i < heard.count; i++) {
      const int64_t into = (int64_t)i - CLIP_RATE / 2;
      const bool near_edge = i % CLIP_RATE > CLIP_RATE - 300 || llabs(into) < 200 ||
                             llabs(into - (int64_t)layer.count) < 200;
      const float added = into >= 0 && into < (int64_t)layer.count ? layer.samples[into] : 0;
      assert_near(heard.samples[i], take.samples[i % CLIP_RATE] + added, near_edge ? 1 : 1e-6);
    }
    loop_sim_command(sim, LOOPER_UNDO, 0, 0, 12.3);
    assert_near(loop_sim_departure(sim, 0, clip_part(take, 0, 0.9), 13), 0, 0);
    assert_int_equal(loop_sim_read(sim, 0).length, CLIP_RATE);
    free(heard.samples);
    loop_sim_free(sim);
  }
  free(take.samples);
  free(layer.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_take_of_any_length_has_no_click_whatever_follows),
      cmocka_unit_test(a_tail_longer_than_its_take_does_not_pile_up),
      cmocka_unit_test(speed_makes_no_alias),
      cmocka_unit_test(a_multiply_lengthens_the_loop_by_whole_laps_as_one_undo_step),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
