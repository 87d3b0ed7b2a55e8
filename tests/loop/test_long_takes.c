// SPDX-License-Identifier: MIT
// Takes of minutes, and takes that are cut from a minute ago.
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <stdlib.h>

static void a_take_of_five_minutes_keeps_its_first_bar(void **state) {
  (void)state;
  const Clip start = clip_melody(1, 3);
  const Clip end = clip_melody(2, 3);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_steer(sim, 0, 0, 0.5F);
  loop_sim_play(sim, 0, start, 1);
  loop_sim_play(sim, 0, end, 297);
  loop_sim_command(sim, LOOPER_PRESS, 0, 0, 1);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 300);
  assert_near(loop_sim_departure(sim, 0, clip_part(start, 0.01, 2.9), 300.01), 0, 0);
  assert_near(loop_sim_departure(sim, 0, clip_part(end, 0, 2.9), 596), 0, 0);
  assert_int_equal(loop_sim_notices(sim, LOOPER_TAKE_KEPT), 1);
  loop_sim_free(sim);
  free(start.samples);
  free(end.samples);
}

static void a_take_can_be_cut_from_a_minute_ago(void **state) {
  (void)state;
  const Clip take = clip_melody(1, 2);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_steer(sim, 0, 0, 0.5F);
  loop_sim_play(sim, 0, take, 20);
  loop_sim_run(sim, 83);
  loop_sim_command(sim, LOOPER_PRESS, 0, 0, 20);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 22);
  assert_near(loop_sim_departure(sim, 0, clip_part(take, 0, 1.9), 84), 0, 0);
  loop_sim_free(sim);
  free(take.samples);
}

// Its memory is searched only around its own place, which must go round the end of the take too.
static void a_long_loop_follows_one_that_is_a_little_shorter(void **state) {
  (void)state;
  const Clip first = clip_melody(1, 40);
  const Clip second = clip_melody(2, 40.3);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 2);
  loop_sim_steer(sim, 0, 0, 0.5F);
  loop_sim_steer(sim, 1, 0.01F, 0.5F);
  loop_sim_record(sim, 1, second, loop_sim_record(sim, 0, first, 0));
  const Clip heard = loop_sim_hear(sim, 1, 205, 10);
  assert_near(envelope_lag(clip_part(second, 5, 10), heard), 0, 0.03);
  loop_sim_free(sim);
  free(first.samples);
  free(second.samples);
  free(heard.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_take_of_five_minutes_keeps_its_first_bar),
      cmocka_unit_test(a_take_can_be_cut_from_a_minute_ago),
      cmocka_unit_test(a_long_loop_follows_one_that_is_a_little_shorter),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
