// SPDX-License-Identifier: MIT
// How loops sound, with the builtin codec and real recordings. bench_health has the large samples.
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "fixtures/toy_codec.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  Clip harmonics;
  Clip tabla;
  Clip melody;
} Clips;

static int read_clips(void **state) {
  Clips *clips = *state = mem_new(1, sizeof *clips);
  *clips = (Clips){clip_sample("guit_harmonics"), clip_sample("loop_tabla"), clip_melody(1, 8.0)};
  return 0;
}

static int free_clips(void **state) {
  Clips *clips = *state;
  free(clips->harmonics.samples);
  free(clips->tabla.samples);
  free(clips->melody.samples);
  free(clips);
  return 0;
}

static void at_life_0_the_take_repeats_sample_for_sample(void **state) {
  const Clips *clips = *state;
  const double seconds = 1.2345;
  const Clip take = clip_part(clips->harmonics, 0.3, seconds);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_set_lead(sim, 3333);
  loop_sim_steer(sim, 0, 0.0F, 0.5F);
  const double release = loop_sim_record(sim, 0, take, 0.777);
  const Clip within_seams = clip_part(take, 0.01, seconds - 0.02);
  assert_near(loop_sim_departure(sim, 0, within_seams, release + 0.01), 0.0, 0.0);
  assert_near(loop_sim_departure(sim, 0, within_seams, release + 19 * seconds + 0.01), 0.0, 0.0);
  assert_int_equal(loop_sim_read(sim, 0).length, take.count);
  loop_sim_free(sim);
}

static void with_little_life_it_keeps_time_through_the_codec(void **state) {
  const Clips *clips = *state;
  const double seconds = 1.518; // Over half a block from a whole number of them.
  const Clip take = clip_part(clips->melody, 0.0, seconds);
  for (int lead = 2048; lead < 9000; lead += 5000) {
    LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
    loop_sim_set_lead(sim, lead);
    loop_sim_steer(sim, 0, 0.02F, 0.5F);
    const double release = loop_sim_record(sim, 0, take, 0.31);
    for (int lap = 1; lap < 20; lap += 18) {
      const Clip heard = loop_sim_hear(sim, 0, release + lap * seconds, seconds);
      assert_near(envelope_lag(take, heard), 0.0, 0.005);
      assert_true(clip_difference(take, heard) > 0.01);
      free(heard.samples);
    }
    loop_sim_free(sim);
  }
}

static void by_default_it_starts_as_the_take_and_mutates_in_good_health(void **state) {
  const Clips *clips = *state;
  const Clip takes[] = {clips->harmonics, clip_part(clips->tabla, 0.0, 3.0),
                        clip_part(clips->melody, 0.0, 4.0)};
  double likenesses[COUNT_OF(takes)];
  for (size_t i = 0; i < COUNT_OF(takes); i++) {
    LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
    const double release = loop_sim_record(sim, 0, takes[i], 0.2);
    const Scores first = loop_sim_score(sim, 0, takes[i], release);
    assert_true(first.likeness >= 0.9 && first.chroma >= 0.95);
    const Scores later = loop_sim_score(sim, 0, takes[i], release + 60.0);
    assert_true(is_healthy(later));
    likenesses[i] = loop_sim_score(sim, 0, takes[i], release + 120.0).likeness;
    loop_sim_free(sim);
  }
  assert_true(median(likenesses, COUNT_OF(takes)) < 0.85);
}

static void more_life_wanders_further_and_less_brings_it_home(void **state) {
  const Clips *clips = *state;
  const Clip take = clip_part(clips->melody, 0.0, 3.0);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_steer(sim, 0, 1.0F, 0.5F);
  const double release = loop_sim_record(sim, 0, take, 0.2);
  const Scores wild = loop_sim_score(sim, 0, take, release);
  assert_true(wild.likeness < 0.5);
  assert_near(loop_sim_level_db(sim, 0, release + 6.0, 9.0), clip_level_db(take), 3.0);
  loop_sim_steer(sim, 0, 0.02F, 0.5F);
  assert_true(loop_sim_score(sim, 0, take, release + 21.0).likeness > 0.9);
  loop_sim_free(sim);
}

static void either_algorithm_loops_alike_30_db_down(void **state) {
  const Clips *clips = *state;
  const Clip loud = clip_part(clips->harmonics, 0.0, 2.5);
  const Clip quiet = {mem_copy(loud.samples, loud.count * sizeof(float)), loud.count};
  clip_scale(quiet, -30.0);
  for (int paper = 0; paper < 2; paper++) {
    Clip heard[2];
    for (int down = 0; down < 2; down++) {
      LoopSim *sim = loop_sim_start(paper ? LOOPER_PAPER : LOOPER_LIVING, 1);
      const double release = loop_sim_record(sim, 0, down ? quiet : loud, 0.2);
      heard[down] = loop_sim_hear(sim, 0, release + (paper ? 0.0 : 5.0), 2.5);
      loop_sim_free(sim);
    }
    const Scores scores = score(heard[0], heard[1]);
    assert_near(scores.level_db, -30.0, 0.5);
    assert_true(scores.likeness > 0.95);
    free(heard[0].samples);
    free(heard[1].samples);
  }
  free(quiet.samples);
}

// Records loop 1 over loop 0, and perhaps erases loop 0 at 9 s.
static LoopSim *start_pair(const Clips *clips, float coupling, bool erased) {
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 2);
  loop_sim_steer(sim, 1, 0.5F, coupling);
  loop_sim_record(sim, 0, clip_part(clips->harmonics, 0.0, 2.3), 0.2);
  loop_sim_record(sim, 1, clip_part(clips->melody, 0.0, 3.0), 3.0);
  if (erased) {
    loop_sim_command(sim, LOOPER_ERASE, 0, 0, 9.0);
  }
  return sim;
}

static void at_coupling_0_an_erase_changes_nothing(void **state) {
  LoopSim *kept = start_pair(*state, 0.0F, false);
  LoopSim *erased = start_pair(*state, 0.0F, true);
  assert_near(loop_sim_difference(kept, erased, 1, 6.0, 10.0), 0.0, 0.0);
  assert_near(loop_sim_read(kept, 1).influence[1], 1.0, 0.0);
  loop_sim_free(kept);
  loop_sim_free(erased);
}

static void by_default_an_erase_changes_the_loops_recorded_over_it(void **state) {
  const Clips *clips = *state;
  LoopSim *kept = start_pair(clips, 0.5F, false);
  LoopSim *erased = start_pair(clips, 0.5F, true);
  const Clip with = loop_sim_hear(kept, 1, 15.0, 3.0);
  assert_true(loop_sim_score(erased, 1, with, 15.0).likeness < 0.8);
  assert_true(is_healthy(loop_sim_score(erased, 1, clip_part(clips->melody, 0.0, 3.0), 15.0)));

  const LoopReading listening = loop_sim_read(kept, 1);
  assert_true(listening.influence[0] > 0.5F && listening.influence[1] > 0.1F);
  assert_near(listening.influence[0] + listening.influence[1], 1.0, 1e-5);
  assert_near(loop_sim_read(kept, 0).influence[0], 1.0, 0.0);
  assert_near(loop_sim_read(erased, 1).influence[0], 0.0, 0.0);
  free(with.samples);
  loop_sim_free(kept);
  loop_sim_free(erased);
}

static void freeze_holds_the_sound_and_lets_go_in_time(void **state) {
  const Clips *clips = *state;
  const Clip take = clip_part(clips->melody, 0.0, 2.0);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  LoopControls controls = looper_default_controls();
  controls.life = 0.0F;
  looper_set_controls(sim->looper, 0, &controls);
  const double release = loop_sim_record(sim, 0, take, 0.2);
  loop_sim_run(sim, release + 2.5);
  controls.freeze = true;
  looper_set_controls(sim->looper, 0, &controls);
  const Scores frozen = loop_sim_score(sim, 0, take, release + 3.0);
  assert_true(frozen.motion < 0.2);
  assert_near(frozen.level_db, 0.0, 9.0);
  controls.freeze = false;
  looper_set_controls(sim->looper, 0, &controls);
  assert_near(loop_sim_departure(sim, 0, clip_part(take, 0.1, 1.8), release + 6.1), 0.0, 0.0);
  loop_sim_free(sim);
}

static void level_keeping_mends_the_level_and_spares_the_dynamics(void **state) {
  (void)state;
  const Clip take = clip_sine(375.0, 0.4, 2.0);
  clip_scale(clip_part(take, 1.0, 1.0), -20.0);
  for (int keep = 0; keep < 2; keep++) {
    LoopSim *sim = loop_sim_start_toy(LOOPER_LIVING, 1, 2048, 4);
    ((ToyCodec *)sim->codec)->gain = 0.5F;
    const LoopControls controls = {.life = 0.01F, .keep_level = keep, .audible = true};
    looper_set_controls(sim->looper, 0, &controls);
    const double lap = loop_sim_record(sim, 0, take, 0.2) + 20.0;
    assert_near(loop_sim_level_db(sim, 0, lap, 2.0), clip_level_db(take) - (keep ? 0 : 6), 0.7);
    assert_near(loop_sim_level_db(sim, 0, lap + 0.2, 0.6) -
                    loop_sim_level_db(sim, 0, lap + 1.2, 0.6),
                20.0, 1.0);
    loop_sim_free(sim);
  }
  free(take.samples);
}

static void no_control_or_switch_clicks(void **state) {
  (void)state;
  const Clip sine = clip_sine(110.0, 0.5, 24.0);
  for (int paper = 0; paper < 2; paper++) {
    LoopSim *sim = loop_sim_start(paper ? LOOPER_PAPER : LOOPER_LIVING, 1);
    loop_sim_play(sim, 0, sine, 0.0);
    const LooperAction actions[] = {LOOPER_PRESS, LOOPER_RELEASE, LOOPER_PRESS, LOOPER_RELEASE,
                                    LOOPER_UNDO,  LOOPER_REDO,    LOOPER_ERASE, LOOPER_UNDO,
                                    LOOPER_PRESS, LOOPER_CANCEL};
    for (size_t i = 0; i < 2 * COUNT_OF(actions); i++) {
      loop_sim_command(sim, actions[i % COUNT_OF(actions)], 0, 0, 0.2 + 1.0371 * (double)i);
    }
    for (unsigned turn = 0; turn < 70; turn++) {
      const LoopControls controls = {.life = (float)(turn % 3) / 4.0F,
                                     .keep_level = turn % 2,
                                     .freeze = turn % 5 == 4,
                                     .audible = turn % 7 != 6};
      looper_set_controls(sim->looper, 0, &controls);
      looper_set_thru(sim->looper, turn % 4 == 0);
      looper_set_shedding(sim->looper, turn % 11 == 10);
      loop_sim_run(sim, 0.3 * (turn + 1));
    }
    const Clip heard = loop_sim_hear(sim, 0, 0.0, 21.0);
    assert_true(clip_level_db(heard) > -18.0);
    // A cut would be a step of up to 70 times the sine's own.
    assert_true(clip_largest_step(heard) < 3.0 * clip_largest_step(sine));
    free(heard.samples);
    loop_sim_free(sim);
  }
  free(sine.samples);
}

static void distance_tells_sounds_apart_whatever_their_levels(void **state) {
  (void)state;
  const Clip low = clip_sine(110.0, 0.5, 1.0);
  const Clip high = clip_sine(1500.0, 0.5, 1.0);
  const Clip quiet_low = clip_sine(110.0, 0.01, 3.0);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 3);
  loop_sim_record(sim, 1, high, loop_sim_record(sim, 0, low, 0.0));
  loop_sim_play(sim, 1, quiet_low, 2.0);
  loop_sim_run(sim, 4.9);
  assert_near(looper_distance(sim->looper, 1, 0), 0.0, 0.1);
  assert_near(looper_distance(sim->looper, 1, 1), 1.0, 0.1);
  assert_true(looper_distance(sim->looper, 1, 2) < 0.0F);
  loop_sim_free(sim);
  free(low.samples);
  free(high.samples);
  free(quiet_low.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(at_life_0_the_take_repeats_sample_for_sample),
      cmocka_unit_test(with_little_life_it_keeps_time_through_the_codec),
      cmocka_unit_test(by_default_it_starts_as_the_take_and_mutates_in_good_health),
      cmocka_unit_test(more_life_wanders_further_and_less_brings_it_home),
      cmocka_unit_test(either_algorithm_loops_alike_30_db_down),
      cmocka_unit_test(at_coupling_0_an_erase_changes_nothing),
      cmocka_unit_test(by_default_an_erase_changes_the_loops_recorded_over_it),
      cmocka_unit_test(freeze_holds_the_sound_and_lets_go_in_time),
      cmocka_unit_test(level_keeping_mends_the_level_and_spares_the_dynamics),
      cmocka_unit_test(no_control_or_switch_clicks),
      cmocka_unit_test(distance_tells_sounds_apart_whatever_their_levels),
  };
  return cmocka_run_group_tests(tests, read_clips, free_clips);
}
