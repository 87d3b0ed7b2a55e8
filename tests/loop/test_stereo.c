// SPDX-License-Identifier: MIT
// Both sides of a stereo take stay together, whatever makes its sound.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <stdlib.h>

static double record_pair(LoopSim *sim, Clip left, Clip right) {
  const double end = 0.5 + (double)left.count / CLIP_RATE;
  loop_sim_play(sim, 0, left, 0.5);
  loop_sim_play(sim, 1, right, 0.5);
  loop_sim_command(sim, LOOPER_PRESS, 0, LOOPER_STEREO_INPUT, 0.5);
  loop_sim_command(sim, LOOPER_RELEASE, 0, LOOPER_STEREO_INPUT, end);
  return end;
}

static void at_life_0_each_side_repeats_sample_for_sample(void **state) {
  (void)state;
  const Clip sides[] = {clip_melody(1, 1), clip_melody(2, 1)};
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_steer(sim, 0, 0, 0.5F);
  const double end = record_pair(sim, sides[0], sides[1]);
  for (int side = 0; side < 2; side++) {
    const Clip heard = loop_sim_side(sim, 0, side, end + 3, 0.99);
    assert_near(clip_difference(heard, clip_part(sides[side], 0, 0.99)), 0, 0);
    free(heard.samples);
    free(sides[side].samples);
  }
  assert_int_equal(loop_sim_read(sim, 0).channels, 2);
  loop_sim_free(sim);
}

// The right side is the left at half its level, so it must stay so, sample for sample.
static void
a_sound_keeps_its_place_as_it_grows_dissolves_or_goes_through_a_mono_model(void **state) {
  (void)state;
  const Clip left = clip_melody(1, 2);
  const Clip right = clip_melody(1, 2);
  clip_scale(right, -6.0206);
  for (int i = 0; i < 4; i++) {
    LoopSim *sim =
        i / 2 ? loop_sim_start_toy(LOOPER_LIVING, 1, 2048, 4) : loop_sim_start(LOOPER_LIVING, 1);
    LoopControls controls = looper_default_controls();
    controls.life = 0.9F;
    controls.morph = i % 2 ? 1 : 0.7F;
    controls.speed = i % 2 ? 1 : 0.8F;
    looper_set_controls(sim->looper, 0, &controls);
    const double later = record_pair(sim, left, right) + 8;
    const Clip heard[] = {loop_sim_side(sim, 0, 0, later, 2), loop_sim_side(sim, 0, 1, later, 2)};
    assert_near(clip_level_db(heard[0]), clip_level_db(left), 6);
    assert_true(clip_difference(heard[0], left) > 0.01);
    clip_scale(heard[1], 6.0206);
    assert_near(clip_difference(heard[0], heard[1]), 0, 2e-3);
    free(heard[0].samples);
    free(heard[1].samples);
    loop_sim_free(sim);
  }
  free(left.samples);
  free(right.samples);
}

static void a_stereo_overdub_makes_a_mono_loop_stereo(void **state) {
  (void)state;
  const Clip take = clip_melody(1, 1);
  const Clip tone = clip_sine(700, 0.1, 1);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_steer(sim, 0, 0, 0.5F);
  loop_sim_record(sim, 0, take, 0);
  loop_sim_play(sim, 1, tone, 2);
  loop_sim_command(sim, LOOPER_OVERDUB, 0, LOOPER_STEREO_INPUT, 2);
  loop_sim_command(sim, LOOPER_RELEASE, 0, LOOPER_STEREO_INPUT, 3);
  assert_near(loop_sim_departure(sim, 0, clip_part(take, 0, 0.99), 5), 0, 0);
  const Clip right = loop_sim_side(sim, 0, 1, 5, 0.99);
  for (size_t i = 200; i < right.count; i++) {
    assert_near(right.samples[i], take.samples[i] + tone.samples[i], 1e-6);
  }
  free(right.samples);
  free(take.samples);
  free(tone.samples);
  loop_sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(at_life_0_each_side_repeats_sample_for_sample),
      cmocka_unit_test(a_sound_keeps_its_place_as_it_grows_dissolves_or_goes_through_a_mono_model),
      cmocka_unit_test(a_stereo_overdub_makes_a_mono_loop_stereo),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
