// SPDX-License-Identifier: MIT
// What a growing loop keeps: the song, whole notes, and the laps that it has played.
#include "base/mem.h"
#include "fixtures/growth_trials.h"
#include "fixtures/support.h"

#include <stdlib.h>

static const SongPart ORDERS[][SONG_PARTS] = {
    {SONG_DRUMS, SONG_CHORDS, SONG_BASS}, {SONG_DRUMS, SONG_BASS, SONG_CHORDS},
    {SONG_CHORDS, SONG_DRUMS, SONG_BASS}, {SONG_CHORDS, SONG_BASS, SONG_DRUMS},
    {SONG_BASS, SONG_DRUMS, SONG_CHORDS}, {SONG_BASS, SONG_CHORDS, SONG_DRUMS},
};

static void form_keeps_the_song_in_whichever_order_it_was_recorded(void **state) {
  (void)state;
  BandSetup band = band_usual(1);
  band.controls.life = 0.7F;
  Rng rng = {1};
  for (size_t i = 0; i < COUNT_OF(ORDERS); i++) {
    const SongScores scores = trial_song(&band, &rng, ORDERS[i], 45.0);
    assert_at_least(scores.backbeat, 0.9);
    assert_at_least(scores.changes, 0.8);
    assert_at_least(scores.bass_agrees, 0.8);
    assert_at_least(scores.varied, 0.05);
  }
}

static void at_form_0_the_song_roams(void **state) {
  (void)state;
  BandSetup band = band_roaming(1);
  band.controls.life = 0.7F;
  // The loop that is recorded first has no leader to hold it in place.
  assert_at_most(trial_song(&band, &(Rng){1}, ORDERS[0], 45.0).backbeat, 0.85);
  assert_at_most(trial_song(&band, &(Rng){1}, ORDERS[2], 45.0).changes, 0.75);
}

static void a_sung_line_starts_as_its_take_and_is_not_chopped_by_its_leader(void **state) {
  (void)state;
  const BandSetup band = band_usual(1);
  LoopControls drummers[] = {band.controls, band_roaming(1).controls};
  drummers[1].life = 0.8F;
  Rng rng = {1};
  for (size_t i = 0; i < COUNT_OF(drummers); i++) {
    const LegatoScores scores = trial_legato(&band, &drummers[i], &rng);
    assert_at_most(scores.first_lap_error_db, -60.0);
    assert_at_most(scores.chopped, 1.4);
  }
}

static const double LAP = 3.2;
static const double SAME = 0.97; // The likeness of laps that differ only in colour.

static LoopSim *start_growing(Clip riff, LoopControls *controls) {
  BandSetup band = band_usual(1);
  band.controls.life = 0.6F;
  band.controls.morph = 0.7F;
  band.controls.form = 0.0F;
  *controls = band.controls;
  LoopSim *sim = band_start(&band, 1);
  loop_sim_record(sim, 0, riff, 0.0);
  return sim;
}

static void set_hold(LoopSim *sim, LoopControls *controls, bool hold, double at) {
  loop_sim_run(sim, at);
  controls->hold = hold;
  looper_set_controls(sim->looper, 0, controls);
}

static void hold_repeats_the_lap_until_it_is_let_go(void **state) {
  (void)state;
  const Clip riff = band_riff(LAP / 16, &(Rng){1});
  LoopControls controls;
  LoopSim *sim = start_growing(riff, &controls);
  set_hold(sim, &controls, true, 10 * LAP);
  const Clip held = loop_sim_hear(sim, 0, 11 * LAP, LAP);
  assert_at_most(score(riff, held).likeness, 0.85);
  assert_at_least(loop_sim_score(sim, 0, held, 20 * LAP).likeness, 0.995);
  set_hold(sim, &controls, false, 21 * LAP);
  assert_at_most(loop_sim_score(sim, 0, held, 31 * LAP).likeness, 0.85);
  loop_sim_free(sim);
  free(held.samples);
  free(riff.samples);
}

// Sends `action` at the start of `*lap`, hears the lap after it, and moves `*lap` on past that.
static Clip hear_after(LoopSim *sim, LooperAction action, int times, int *lap) {
  for (int i = 0; i < times; i++) {
    loop_sim_command(sim, action, 0, 0, *lap * LAP + 0.02 * i);
    loop_sim_run(sim, *lap * LAP + 0.02 * i);
  }
  *lap += 2;
  return loop_sim_hear(sim, 0, (*lap - 1) * LAP, LAP);
}

static void back_and_forward_go_through_ten_minutes_and_it_lives_on_from_there(void **state) {
  (void)state;
  const Clip riff = band_riff(LAP / 16, &(Rng){1});
  LoopControls controls;
  LoopSim *sim = start_growing(riff, &controls);
  int lap = (int)(590.0 / LAP);
  set_hold(sim, &controls, true, lap++ * LAP);
  const Clip latest = loop_sim_hear(sim, 0, lap++ * LAP, LAP);
  assert_at_most(score(riff, latest).likeness, 0.7);

  free(hear_after(sim, LOOPER_BACK, 1, &lap).samples);
  const Clip undone = hear_after(sim, LOOPER_FORWARD, 1, &lap);
  assert_at_least(score(latest, undone).likeness, SAME);

  const Clip earlier = hear_after(sim, LOOPER_BACK, 8, &lap);
  assert_at_most(score(latest, earlier).likeness, 0.85);
  assert_at_most(score(riff, earlier).likeness, 0.85);
  assert_int_equal(loop_sim_notices(sim, LOOPER_NO_EARLIER_LAP), 0);
  const Clip first = hear_after(sim, LOOPER_BACK, 36, &lap);
  assert_at_least(score(riff, first).likeness, SAME);
  assert_true(loop_sim_notices(sim, LOOPER_NO_EARLIER_LAP) > 0);
  const Clip again = hear_after(sim, LOOPER_FORWARD, 44, &lap);
  assert_at_least(score(latest, again).likeness, SAME);
  assert_true(loop_sim_notices(sim, LOOPER_NO_LATER_LAP) > 0);

  const Clip chosen = hear_after(sim, LOOPER_BACK, 8, &lap);
  assert_at_least(score(earlier, chosen).likeness, SAME);
  set_hold(sim, &controls, false, lap * LAP);
  const Clip next = loop_sim_hear(sim, 0, lap * LAP, LAP);
  assert_at_least(score(chosen, next).likeness, score(latest, next).likeness + 0.1);
  assert_at_most(loop_sim_score(sim, 0, chosen, (lap + 12) * LAP).likeness, 0.85);
  loop_sim_free(sim);
  const Clip clips[] = {riff, latest, undone, earlier, first, again, chosen, next};
  for (size_t i = 0; i < COUNT_OF(clips); i++) {
    free(clips[i].samples);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(form_keeps_the_song_in_whichever_order_it_was_recorded),
      cmocka_unit_test(at_form_0_the_song_roams),
      cmocka_unit_test(a_sung_line_starts_as_its_take_and_is_not_chopped_by_its_leader),
      cmocka_unit_test(hold_repeats_the_lap_until_it_is_let_go),
      cmocka_unit_test(back_and_forward_go_through_ten_minutes_and_it_lives_on_from_there),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
