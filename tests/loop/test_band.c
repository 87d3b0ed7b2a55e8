// SPDX-License-Identifier: MIT
// How living loops play with one another and with the player. bench_band has the large samples.
#include "base/mem.h"
#include "fixtures/band_scores.h"
#include "fixtures/band_trials.h"
#include "fixtures/support.h"

#include <stdlib.h>

typedef struct {
  Clip first;
  Clip second;
} TwoPhrases;

static int make_phrases(void **state) {
  const TwoPhrases phrases = {clip_melody(1, 8.0), clip_repeated(clip_sample("loop_tabla"), 8.0)};
  *state = mem_copy(&phrases, sizeof phrases);
  return 0;
}

static int free_phrases(void **state) {
  TwoPhrases *phrases = *state;
  free(phrases->first.samples);
  free(phrases->second.samples);
  free(phrases);
  return 0;
}

static void it_follows_a_loop_of_another_length_unless_coupling_is_0(void **state) {
  const TwoPhrases *phrases = *state;
  enum { SEEDS = 3 };
  double scores[3] = {0};
  for (int i = 0; i < 3 * SEEDS; i++) {
    BandSetup band = band_roaming(1 + (uint64_t)i / 3);
    band.controls.coupling = 0.5F * (float)(i % 3);
    scores[i % 3] += trial_follow(&band, phrases->first, phrases->second) / SEEDS;
  }
  assert_near(scores[0], 0.0, 0.15);
  assert_true(scores[1] >= 0.35 && scores[2] >= 0.35);
}

static void a_late_release_costs_the_end_of_the_take_and_not_its_downbeat(void **state) {
  (void)state;
  const Clip riff = band_riff(0.2, &(Rng){1});
  const Clip chord = clip_silence(3.55);
  clip_add_pluck(chord, 0.0, 0.3, 50, &(Rng){1});
  BandSetup band = band_roaming(1);
  band.controls.life = 0.01F;
  LoopSim *sim = band_start(&band, 2);
  loop_sim_record(sim, 1, chord, loop_sim_record(sim, 0, riff, 0.0));
  for (int lap = 5; lap < 8; lap++) {
    assert_near(loop_sim_level_db(sim, 1, 3.2 * lap, 0.1), clip_level_db(clip_part(chord, 0, 0.1)),
                3);
  }
  loop_sim_free(sim);
  free(riff.samples);
  free(chord.samples);
}

static void it_follows_a_live_player_even_on_a_loop_recorded_after_it(void **state) {
  const TwoPhrases *phrases = *state;
  const BandSetup band = band_roaming(1);
  assert_true(trial_lead(&band, phrases->first, phrases->second, false) >= 0.5);
  assert_true(trial_lead(&band, phrases->first, phrases->second, true) >= 0.4);
}

static void a_player_who_plays_something_new_moves_no_loop(void **state) {
  const TwoPhrases *phrases = *state;
  const Clip other = clip_sample("guit_harmonics");
  const BandSetup band = band_roaming(1);
  LoopSim *sim = band_start(&band, 2);
  loop_sim_record(sim, 0, clip_part(phrases->first, 0.0, 3.0), 0.0);
  loop_sim_record(sim, 1, clip_part(phrases->second, 0.0, 3.0), 3.0);
  loop_sim_record(sim, 1, other, 12.0);
  for (int tenth = 120; tenth < 150; tenth++) {
    loop_sim_run(sim, 0.1 * tenth);
    assert_int_equal(loop_sim_read(sim, 0).shift, 0);
  }
  loop_sim_free(sim);
  free(other.samples);
}

static void the_first_loop_answers_a_later_one_and_keeps_its_time(void **state) {
  (void)state;
  const Clip riffs[] = {band_riff(0.2, &(Rng){1}), band_riff(0.2, &(Rng){2})};
  const BandSetup band = band_roaming(1);
  LoopSim *sim = band_start(&band, 2);
  loop_sim_record(sim, 1, riffs[1], loop_sim_record(sim, 0, riffs[0], 0.0));
  loop_sim_steer(sim, 0, 0.3F, 1.0F);
  loop_sim_steer(sim, 1, 0.3F, 0.0F);
  loop_sim_run(sim, 20.0);
  loop_sim_steer(sim, 1, 0.65F, 0.0F);
  float most = 0.0F;
  while (looper_position(sim->looper) < in_samples(50.0)) {
    loop_sim_step(sim);
    most = fmaxf(most, loop_sim_read(sim, 0).influence[1]);
    assert_near(loop_sim_read(sim, 1).influence[0], 0.0, 0.0);
  }
  assert_true(most > 0.2F);
  const Clip heard = loop_sim_hear(sim, 0, 30.0, 20.0);
  assert_near(groove(riffs[0], 0.0, heard, 30.0, 0.2), 1.0, 0.05);
  free(heard.samples);
  loop_sim_free(sim);
  free(riffs[0].samples);
  free(riffs[1].samples);
}

static void five_that_follow_one_another_neither_lock_nor_flap(void **state) {
  (void)state;
  enum { LOOPS = 5, SECONDS = 20 };
  BandSetup band = band_roaming(1);
  band.controls.coupling = 1.0F;
  LoopSim *sim = band_start(&band, LOOPS);
  Clip takes[LOOPS];
  double time = 0.0;
  for (int loop = 0; loop < LOOPS; loop++) {
    takes[loop] = band_riff(0.2 + 0.004 * loop, &(Rng){(uint64_t)loop});
    time = loop_sim_record(sim, loop, takes[loop], time);
  }
  loop_sim_run(sim, 50.0);
  int jumps[LOOPS] = {0};
  int64_t shifts[LOOPS] = {0};
  while (looper_position(sim->looper) < in_samples(50.0 + SECONDS)) {
    loop_sim_step(sim);
    for (int loop = 0; loop < LOOPS; loop++) {
      const int64_t shift = loop_sim_read(sim, loop).shift;
      jumps[loop] += shift != shifts[loop];
      shifts[loop] = shift;
    }
  }
  for (int loop = 0; loop < LOOPS; loop++) {
    assert_in_range(jumps[loop], loop > 0, 5 * SECONDS); // Under two to a note of the leader.
    const Clip heard = loop_sim_hear(sim, loop, 60.0, (double)takes[loop].count / CLIP_RATE);
    const Scores scores = score(takes[loop], heard);
    assert_near(scores.level_db, 0.0, 3.0);
    assert_near(scores.motion, 1.0, 0.3);
    const Clip second = clip_part(heard, 0.0, 1.0);
    assert_true(loop_sim_score(sim, loop, second, 61.0).likeness < 0.8);
    assert_true(loop_sim_score(sim, loop, heard, 40.0).likeness < 0.97);
    free(heard.samples);
    free(takes[loop].samples);
  }
  loop_sim_free(sim);
}

static void meld_moves_the_colour_and_leaves_the_notes(void **state) {
  const TwoPhrases *phrases = *state;
  const Clip first = band_riff(0.5, &(Rng){4});
  const Clip second = band_riff(0.5, &(Rng){5});
  BandSetup band = band_roaming(1);
  band.controls.life = 0.05F;
  assert_near(trial_meld(&band, first, second), 0.2, 0.15);
  band.controls.meld = 1.0F;
  assert_true(trial_meld(&band, first, second) >= 0.55);

  const Clip riff = band_riff(0.2, &(Rng){1});
  LoopSim *sim = band_start(&band, 2);
  loop_sim_record(sim, 1, clip_part(phrases->second, 0.0, 3.2), loop_sim_record(sim, 0, riff, 0.0));
  const Scores melded = loop_sim_score(sim, 0, riff, 25.6);
  assert_true(melded.likeness > 0.8 && melded.chroma > 0.9);
  assert_near(melded.level_db, 0.0, 1.0);
  loop_sim_free(sim);
  free(riff.samples);
  free(first.samples);
  free(second.samples);
}

static void with_listen_up_it_accompanies_the_player(void **state) {
  (void)state;
  BandSetup band = band_roaming(1);
  assert_true(trial_accompany(&band, &(Rng){1}) < 0.5);
  band.controls.listen = 1.0F;
  assert_true(trial_accompany(&band, &(Rng){1}) >= 0.9);
}

static void when_the_player_rests_it_carries_on_by_itself(void **state) {
  (void)state;
  const Clip riff = band_riff(0.2, &(Rng){1});
  const Clip note = clip_repeated(clip_sine(220.0, 0.2, 0.1), 3.0);
  const Clip hum = clip_sine(50.0, 0.008, 20.0);
  BandSetup band = band_roaming(1);
  band.controls.life = 0.02F;
  band.controls.listen = 1.0F;
  LoopSim *sim = band_start(&band, 1);
  loop_sim_play(sim, 0, hum, 3.2);
  loop_sim_play(sim, 0, note, loop_sim_record(sim, 0, riff, 0.0) + 3.0);
  assert_true(loop_sim_score(sim, 0, riff, 6.4).likeness < 0.7);
  assert_true(loop_sim_score(sim, 0, riff, 16.0).likeness > 0.95);
  loop_sim_free(sim);
  free(riff.samples);
  free(note.samples);
  free(hum.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(it_follows_a_loop_of_another_length_unless_coupling_is_0),
      cmocka_unit_test(a_late_release_costs_the_end_of_the_take_and_not_its_downbeat),
      cmocka_unit_test(it_follows_a_live_player_even_on_a_loop_recorded_after_it),
      cmocka_unit_test(a_player_who_plays_something_new_moves_no_loop),
      cmocka_unit_test(the_first_loop_answers_a_later_one_and_keeps_its_time),
      cmocka_unit_test(five_that_follow_one_another_neither_lock_nor_flap),
      cmocka_unit_test(meld_moves_the_colour_and_leaves_the_notes),
      cmocka_unit_test(with_listen_up_it_accompanies_the_player),
      cmocka_unit_test(when_the_player_rests_it_carries_on_by_itself),
  };
  return cmocka_run_group_tests(tests, make_phrases, free_phrases);
}
