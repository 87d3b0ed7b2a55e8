// SPDX-License-Identifier: MIT
// What the switches do, and what a looper does when things go wrong.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "fixtures/toy_codec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double SILENT_DB = -200.0;

static int make_melody(void **state) {
  const Clip melody = clip_melody(1, 16.0);
  *state = mem_copy(&melody, sizeof melody);
  return 0;
}

static int free_melody(void **state) {
  free(((Clip *)*state)->samples);
  free(*state);
  return 0;
}

static Clip part(void **state, double start, double seconds) {
  return clip_part(*(Clip *)*state, start, seconds);
}

// At life 0, so that what a loop holds can be told from its samples.
static LoopSim *start_plain(int loops) {
  LoopSim *sim = loop_sim_start_toy(LOOPER_LIVING, loops, 2048, 4);
  for (int loop = 0; loop < loops; loop++) {
    loop_sim_steer(sim, loop, 0.0F, 0.5F);
  }
  return sim;
}

static bool repeats(LoopSim *sim, int loop, Clip take, double lap_start) {
  const Clip within_seams = clip_part(take, 0.01, (double)take.count / CLIP_RATE - 0.02);
  return loop_sim_departure(sim, loop, within_seams, lap_start + 0.01) == 0.0;
}

static void a_tap_or_a_silent_take_erases(void **state) {
  const Clip hum = clip_sine(50.0, 1e-4, 1.0);
  const struct {
    Clip take;
    LooperNoticeKind notice;
  } cases[] = {{part(state, 0.0, 0.08), LOOPER_TAKE_SHORT},
               {part(state, 0.0, 0.0), LOOPER_TAKE_SHORT},
               {hum, LOOPER_TAKE_SILENT}};
  for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
    LoopSim *sim = loop_sim_start_toy(i % 2 ? LOOPER_PAPER : LOOPER_LIVING, 1, 2048, 4);
    loop_sim_record(sim, 0, part(state, 0.0, 1.0), 0.1);
    loop_sim_record(sim, 0, cases[i / 2].take, 2.0);
    assert_true(loop_sim_level_db(sim, 0, 1.2, 0.7) > -35.0);
    assert_true(loop_sim_level_db(sim, 0, 2.1, 2.0) < SILENT_DB);
    assert_int_equal(loop_sim_read(sim, 0).state, LOOP_EMPTY);
    assert_int_equal(loop_sim_notices(sim, cases[i / 2].notice), 1);
    loop_sim_free(sim);
  }
  free(hum.samples);
}

static void a_long_take_keeps_its_end_and_says_so(void **state) {
  LoopSim *sim = start_plain(1);
  const double release = loop_sim_record(sim, 0, part(state, 0.0, 16.0), 0.1);
  assert_true(repeats(sim, 0, part(state, 11.0, 5.0), release));
  assert_int_equal(loop_sim_notices(sim, LOOPER_TAKE_TRIMMED), 1);
  loop_sim_free(sim);
}

static void commands_dated_in_the_past_land_in_time(void **state) {
  const Clip take = part(state, 0.0, 1.0);
  LoopSim *sim = start_plain(1);
  loop_sim_play(sim, 0, take, 0.5);
  loop_sim_run(sim, 3.0);
  loop_sim_command(sim, LOOPER_PRESS, 0, 0, 0.5);
  loop_sim_command(sim, LOOPER_RELEASE, 0, LOOPER_ANY_SOURCE, 1.5);
  assert_true(loop_sim_level_db(sim, 0, 3.05, 0.04) > -50.0);
  assert_true(repeats(sim, 0, take, 3.5));
  loop_sim_free(sim);
}

static void undo_and_redo_go_eight_steps_and_take_in_erases(void **state) {
  LoopSim *sim = start_plain(1);
  for (int take = 0; take < 10; take++) {
    loop_sim_record(sim, 0, part(state, take, 0.5), take);
  }
  loop_sim_command(sim, LOOPER_ERASE, 0, 0, 10.0);
  loop_sim_command(sim, LOOPER_ERASE, 0, 0, 10.0);
  for (int step = 0; step < LOOPER_UNDO_STEPS; step++) {
    loop_sim_command(sim, LOOPER_UNDO, 0, 0, 11.2 + step);
    assert_true(repeats(sim, 0, part(state, 9 - step, 0.5), 11.5 + step));
  }
  loop_sim_command(sim, LOOPER_UNDO, 0, 0, 19.2);
  assert_true(repeats(sim, 0, part(state, 2.0, 0.5), 19.5));
  assert_int_equal(loop_sim_notices(sim, LOOPER_NOTHING_TO_UNDO), 1);
  assert_int_equal(loop_sim_read(sim, 0).redo_steps, LOOPER_UNDO_STEPS);

  loop_sim_command(sim, LOOPER_REDO, 0, 0, 20.2);
  assert_true(repeats(sim, 0, part(state, 3.0, 0.5), 20.5));
  loop_sim_record(sim, 0, part(state, 12.0, 0.5), 21.5);
  loop_sim_command(sim, LOOPER_REDO, 0, 0, 22.2);
  assert_true(repeats(sim, 0, part(state, 12.0, 0.5), 22.5));
  assert_int_equal(loop_sim_notices(sim, LOOPER_NOTHING_TO_REDO), 1);
  loop_sim_free(sim);
}

static void undo_during_a_take_drops_that_take(void **state) {
  LoopSim *sim = start_plain(1);
  loop_sim_record(sim, 0, part(state, 0.0, 1.0), 0.0);
  loop_sim_command(sim, LOOPER_PRESS, 0, 0, 2.0);
  loop_sim_command(sim, LOOPER_UNDO, 0, 0, 2.5);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 2.7);
  assert_true(repeats(sim, 0, part(state, 0.0, 1.0), 3.0));
  assert_int_equal(loop_sim_read(sim, 0).undo_steps, 1);
  loop_sim_free(sim);
}

static void two_players_record_at_once_and_the_first_on_a_loop_keeps_it(void **state) {
  LoopSim *sim = start_plain(2);
  loop_sim_play(sim, 0, part(state, 0.0, 3.0), 0.0);
  loop_sim_play(sim, 1, part(state, 5.0, 3.0), 0.0);
  loop_sim_command(sim, LOOPER_PRESS, 0, 0, 0.5);
  loop_sim_command(sim, LOOPER_PRESS, 0, 1, 0.7);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 1, 1.0);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 0, 2.0);
  loop_sim_command(sim, LOOPER_PRESS, 1, 1, 1.0);
  loop_sim_command(sim, LOOPER_RELEASE, 1, 1, 2.2);
  assert_true(repeats(sim, 0, part(state, 0.5, 1.5), 2.0));
  assert_true(repeats(sim, 1, part(state, 6.0, 1.2), 2.2));
  assert_int_equal(loop_sim_notices(sim, LOOPER_LOOP_BUSY), 1);
  loop_sim_free(sim);
}

static void a_loop_being_recorded_is_silent_unless_thru_is_on(void **state) {
  const Clip take = part(state, 0.0, 2.0);
  for (int i = 0; i < 4; i++) {
    LoopSim *sim = loop_sim_start_toy(i / 2 ? LOOPER_PAPER : LOOPER_LIVING, 1, 2048, 4);
    looper_set_thru(sim->looper, i % 2);
    loop_sim_record(sim, 0, take, 0.0);
    const double level = loop_sim_level_db(sim, 0, 0.0, 1.9);
    assert_true(i % 2 ? fabs(level - clip_level_db(take)) < 2.0 : level < SILENT_DB);
    loop_sim_free(sim);
  }
}

static void a_stuck_worker_costs_no_take(void **state) {
  const Clip first = part(state, 0.0, 1.0);
  const Clip second = part(state, 1.0, 4.0);
  LoopSim *sim = start_plain(2);
  sim->worker_stuck = true;
  loop_sim_record(sim, 0, first, 0.0);
  loop_sim_record(sim, 1, second, 90.0);
  for (int stuck = 1; stuck >= 0; stuck--) {
    sim->worker_stuck = stuck;
    assert_true(repeats(sim, 0, first, stuck ? 180.0 : 190.0));
    assert_true(repeats(sim, 1, second, stuck ? 182.0 : 194.0));
  }
  assert_int_equal(loop_sim_notices(sim, LOOPER_TAKE_LOST), 0);
  loop_sim_free(sim);
}

static void the_block_thread_runs_the_codec_only_for_what_needs_it(void **state) {
  LoopSim *sim = loop_sim_start_toy(LOOPER_LIVING, 4, 2048, 4);
  const ToyCodec *toy = (ToyCodec *)sim->codec;
  for (int loop = 0; loop < 3; loop++) {
    loop_sim_record(sim, loop, part(state, loop, 1.0), loop);
  }
  loop_sim_run(sim, 2.5);
  assert_int_equal(toy->encoded, 1);
  LoopControls muted = looper_default_controls();
  muted.audible = false;
  looper_set_controls(sim->looper, 1, &muted);
  assert_true(loop_sim_level_db(sim, 1, 3.0, 1.0) < SILENT_DB);
  loop_sim_steer(sim, 1, 0.5F, 0.5F);
  loop_sim_play(sim, 0, part(state, 0.0, 4.0), 4.0);
  assert_true(loop_sim_level_db(sim, 1, 4.2, 1.0) > -35.0);
  assert_int_equal(toy->encoded | toy->decoded, 0);
  for (int loop = 0; loop < 2; loop++) {
    looper_set_controls(sim->looper, loop, &(LoopControls){.freeze = true, .audible = loop == 0});
  }
  loop_sim_run(sim, 6.0);
  assert_int_equal(toy->decoded, 0x1);
  loop_sim_free(sim);
}

static void while_shedding_loops_repeat_their_takes_and_the_codec_rests(void **state) {
  const Clip take = part(state, 0.0, 1.0);
  for (int paper = 0; paper < 2; paper++) {
    LoopSim *sim = loop_sim_start_toy(paper ? LOOPER_PAPER : LOOPER_LIVING, 1, 2048, 4);
    const ToyCodec *toy = (ToyCodec *)sim->codec;
    loop_sim_record(sim, 0, take, 0.0);
    loop_sim_play(sim, 1, part(state, 0.0, 8.0), 0.0);
    loop_sim_run(sim, 2.5);
    looper_set_shedding(sim->looper, true);
    assert_true(repeats(sim, 0, take, 3.0));
    assert_int_equal(toy->encoded | toy->decoded, 0);
    looper_set_shedding(sim->looper, false);
    assert_false(repeats(sim, 0, take, 5.0));
    assert_int_equal(toy->decoded, paper);
    loop_sim_free(sim);
  }
}

static void what_is_not_a_number_neither_enters_nor_stays(void **state) {
  const float bad[] = {NAN, INFINITY, -INFINITY, 1e30F, 1e-42F};
  const Clip clean = part(state, 0.0, 2.0);
  const Clip take = {mem_copy(clean.samples, clean.count * sizeof(float)), clean.count};
  memcpy(take.samples + 5000, bad, sizeof bad);
  for (int paper = 0; paper < 2; paper++) {
    LoopSim *sim = loop_sim_start_toy(paper ? LOOPER_PAPER : LOOPER_LIVING, 1, 2048, 4);
    loop_sim_record(sim, 0, take, 0.0);
    for (int second = 1; second < 6; second++) {
      loop_sim_run(sim, second);
      ((ToyCodec *)sim->codec)->poisoned = true;
      loop_sim_steer(sim, 0, second == 3 ? NAN : 0.5F, second == 4 ? INFINITY : 0.5F);
    }
    const Clip heard = loop_sim_hear(sim, 0, 0.0, 9.0);
    for (size_t i = 0; i < heard.count; i++) {
      assert_true(heard.samples[i] == 0.0F || isnormal(heard.samples[i]));
    }
    assert_near(clip_level_db(clip_part(heard, 6.0, 3.0)), clip_level_db(clean), 9.0);
    free(heard.samples);
    loop_sim_free(sim);
  }
  free(take.samples);
}

static void it_plays_with_any_block_and_number_of_latents(void **state) {
  const size_t shapes[][2] = {{128, 4}, {128, 1}, {512, 16}, {2048, 1}, {2048, 128}, {4096, 8}};
  const Clip take = part(state, 0.0, 1.3);
  for (size_t i = 0; i < 2 * COUNT_OF(shapes); i++) {
    const bool paper = i % 2;
    LoopSim *sim = loop_sim_start_toy(paper ? LOOPER_PAPER : LOOPER_LIVING, 2, shapes[i / 2][0],
                                      shapes[i / 2][1]);
    loop_sim_record(sim, 1, part(state, 0.0, 0.18), 0.0);
    const double release = loop_sim_record(sim, 0, take, 0.2);
    const Clip heard = loop_sim_hear(sim, 0, release, 1.3);
    assert_near(clip_level_db(heard), clip_level_db(take), paper ? 6.0 : 1.5);
    assert_true(paper || fabs(envelope_lag(take, heard)) < 0.015);
    assert_true(loop_sim_level_db(sim, 1, 3.0, 1.0) > (paper ? SILENT_DB : -30.0));
    free(heard.samples);
    loop_sim_free(sim);
  }
}

static void it_refuses_what_does_not_exist(void **state) {
  (void)state;
  LoopSim *sim = start_plain(2);
  assert_false(looper_command(sim->looper, &(LooperCommand){LOOPER_ERASE, 2}));
  assert_false(looper_command(sim->looper, &(LooperCommand){LOOPER_ERASE, -1}));
  assert_false(looper_command(sim->looper, &(LooperCommand){LOOPER_PRESS, 0, LOOPER_INPUTS}));
  assert_false(looper_command(sim->looper, &(LooperCommand){LOOPER_PRESS, 0, -1}));
  LooperConfig config = looper_default_config();
  config.loops = LOOPER_MAX_LOOPS + 1;
  Error error;
  assert_null(looper_new(&config, sim->codec, &error));
  assert_contains(error.text, "1 to 8");
  loop_sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_tap_or_a_silent_take_erases),
      cmocka_unit_test(a_long_take_keeps_its_end_and_says_so),
      cmocka_unit_test(commands_dated_in_the_past_land_in_time),
      cmocka_unit_test(undo_and_redo_go_eight_steps_and_take_in_erases),
      cmocka_unit_test(undo_during_a_take_drops_that_take),
      cmocka_unit_test(two_players_record_at_once_and_the_first_on_a_loop_keeps_it),
      cmocka_unit_test(a_loop_being_recorded_is_silent_unless_thru_is_on),
      cmocka_unit_test(a_stuck_worker_costs_no_take),
      cmocka_unit_test(the_block_thread_runs_the_codec_only_for_what_needs_it),
      cmocka_unit_test(while_shedding_loops_repeat_their_takes_and_the_codec_rests),
      cmocka_unit_test(what_is_not_a_number_neither_enters_nor_stays),
      cmocka_unit_test(it_plays_with_any_block_and_number_of_latents),
      cmocka_unit_test(it_refuses_what_does_not_exist),
  };
  return cmocka_run_group_tests(tests, make_melody, free_melody);
}
