// SPDX-License-Identifier: MIT
// What morph, meld and listen make of a loop's sound. bench_growth has the large samples.
#include "fixtures/growth_scores.h"
#include "fixtures/growth_trials.h"
#include "fixtures/support.h"

#include <stdlib.h>

// A high life does in this many seconds what the default does in minutes.
static const double AGE = 35.0;

static BandSetup lively(float morph) {
  BandSetup band = band_usual(1);
  band.controls.life = 0.7F;
  band.controls.morph = morph;
  return band;
}

static void at_morph_0_a_loop_has_only_the_sounds_of_its_take(void **state) {
  (void)state;
  const Clip riff = band_riff(0.2, &(Rng){1});
  BandSetup band = lively(0.0F);
  band.controls.form = 0.0F;
  LoopSim *sim = band_start(&band, 1);
  const double release = loop_sim_record(sim, 0, riff, 1.0);
  const Clip late = loop_sim_hear(sim, 0, release + 32.0, 3.2);
  assert_at_most(score(riff, late).likeness, 0.9);
  assert_at_most(fresh_share(riff, late), 0.1);
  const LoopReading reading = loop_sim_read(sim, 0);
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    assert_near(reading.grown[part], 0.0, 0.0);
  }
  loop_sim_free(sim);
  free(late.samples);
  free(riff.samples);
}

static void morph_grows_clear_sounds_in_key_and_hands_them_on(void **state) {
  (void)state;
  const Clip phrase = clip_melody(1, 8.0);
  BandSetup band = lively(0.7F);
  band.controls.life = 0.55F;
  band.controls.form = 0.0F;
  const SoundScores scores = trial_sound(&band, phrase, 2.0 * AGE);
  assert_at_least(scores.fresh, 0.25);
  assert_at_most(scores.fresh_in_lap_2, 0.6 * scores.fresh);
  assert_at_least(scores.lap_to_lap, 0.65);
  assert_at_least(scores.in_key, 0.85);
  assert_near(scores.level_db, 0.0, 3.0);
  free(phrase.samples);
}

static void a_tune_finds_new_notes_that_are_in_tune_and_on_the_chord(void **state) {
  (void)state;
  const BandSetup band = lively(0.6F);
  const NoteScores scores = trial_notes(&band, &(Rng){1}, AGE);
  assert_at_least(scores.new_notes, 0.1);
  assert_at_least(scores.good_notes, 0.9);
  assert_at_least(scores.new_on_chord, 0.7);
}

static void a_pad_evolves_with_no_jolt(void **state) {
  (void)state;
  BandSetup band = lively(0.7F);
  band.controls.form = 0.0F;
  const SwellScores scores = trial_swell(&band, &(Rng){1}, AGE);
  assert_at_least(scores.fresh, 0.15);
  assert_at_most(scores.jolt, 1.6);
}

// This drone has faint ticks, which are found as attacks.
static void new_voices_swell_into_a_real_drone(void **state) {
  (void)state;
  const Clip sample = clip_sample("ambi_drone");
  const Clip drone = clip_part(sample, 0.0, 4.0);
  const BandSetup band = lively(0.7F);
  LoopSim *sim = band_start(&band, 1);
  const Clip later = loop_sim_hear(sim, 0, loop_sim_record(sim, 0, drone, 0.5) + 40.2, 3.6);
  print_message("%f %f\n", fresh_share(drone, later), jolt(drone, later));
  assert_at_least(fresh_share(drone, later), 0.1);
  assert_at_most(jolt(drone, later), 1.6);
  loop_sim_free(sim);
  free(later.samples);
  free(sample.samples);
}

static void meld_shares_envelope_and_harmonics_and_keeps_the_notes(void **state) {
  (void)state;
  BandSetup band = band_usual(1);
  band.controls.meld = 1.0F;
  const VoiceScores scores = trial_voices(&band, &(Rng){1}, 100.0);
  assert_at_least(scores.shared_envelope, 0.4);
  assert_at_least(scores.shared_harmonics, 0.4);
  assert_at_least(scores.own_notes, 0.5);
}

// test_band.c shows that the colour does move.
static void at_morph_0_meld_leaves_envelope_and_harmonics(void **state) {
  (void)state;
  BandSetup band = lively(0.0F);
  band.controls.meld = 1.0F;
  const VoiceScores scores = trial_voices(&band, &(Rng){1}, AGE);
  assert_near(scores.shared_envelope, 0.0, 0.2);
  assert_near(scores.shared_harmonics, 0.0, 0.2);
  assert_at_least(scores.own_notes, 0.95);
}

static void a_listening_loop_transposes_but_not_at_morph_0(void **state) {
  (void)state;
  BandSetup band = band_usual(1);
  band.controls.listen = 1.0F;
  assert_at_least(trial_transpose(&band, &(Rng){1}, 2), 0.65);
  band.controls.morph = 0.0F;
  assert_at_most(trial_transpose(&band, &(Rng){1}, 1), 0.1);
}

static const double LAP = 3.2;

// Loop 1 has drums, which hardly change, and loop 2 a riff that was played over them.
static LoopSim *start_dissolving(Clip drums, Clip riff) {
  BandSetup band = band_usual(1);
  band.controls.life = 0.01F;
  LoopSim *sim = band_start(&band, 2);
  band.controls.morph = 1.0F;
  looper_set_controls(sim->looper, 1, &band.controls);
  loop_sim_record(sim, 1, riff, loop_sim_record(sim, 0, drums, 0.0));
  return sim;
}

static void a_loop_dissolves_at_its_level_over_steady_drums_and_comes_back_in_time(void **state) {
  (void)state;
  const Clip drums = synth_drums(2, LAP / 8, &(Rng){1});
  const Clip riff = band_riff(LAP / 16, &(Rng){1});
  LoopSim *sim = start_dissolving(drums, riff);
  const Clip melted = loop_sim_hear(sim, 1, 6 * LAP, 2 * LAP);
  assert_at_least(fresh_share(riff, melted), 0.3);
  assert_near(clip_level_db(melted), clip_level_db(riff), 4.0);
  const Clip beat = loop_sim_hear(sim, 0, 7 * LAP, LAP);
  assert_at_least(score(drums, beat).likeness, 0.95);
  assert_near(envelope_lag(drums, beat), 0.0, 0.003);

  loop_sim_steer(sim, 1, 0.01F, 0.5F);
  const Clip back = loop_sim_hear(sim, 1, 9 * LAP, LAP);
  assert_at_least(score(riff, back).likeness, 0.9);
  assert_near(envelope_lag(riff, back), 0.0, 0.005);
  loop_sim_free(sim);
  free(back.samples);
  free(beat.samples);
  free(melted.samples);
  free(riff.samples);
  free(drums.samples);
}

static void a_dissolved_loop_changes_when_another_is_erased(void **state) {
  (void)state;
  const Clip drums = synth_drums(2, LAP / 8, &(Rng){1});
  const Clip riff = band_riff(LAP / 16, &(Rng){1});
  LoopSim *kept = start_dissolving(drums, riff);
  LoopSim *erased = start_dissolving(drums, riff);
  assert_near(loop_sim_difference(kept, erased, 1, 4 * LAP, LAP), 0.0, 1e-4);
  loop_sim_command(erased, LOOPER_ERASE, 0, 0, 5.5 * LAP);
  const Clip with_drums = loop_sim_hear(kept, 1, 7 * LAP, LAP);
  assert_at_most(loop_sim_score(erased, 1, with_drums, 7 * LAP).likeness, 0.93);
  loop_sim_free(kept);
  loop_sim_free(erased);
  free(with_drums.samples);
  free(riff.samples);
  free(drums.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(at_morph_0_a_loop_has_only_the_sounds_of_its_take),
      cmocka_unit_test(morph_grows_clear_sounds_in_key_and_hands_them_on),
      cmocka_unit_test(a_tune_finds_new_notes_that_are_in_tune_and_on_the_chord),
      cmocka_unit_test(a_pad_evolves_with_no_jolt),
      cmocka_unit_test(new_voices_swell_into_a_real_drone),
      cmocka_unit_test(meld_shares_envelope_and_harmonics_and_keeps_the_notes),
      cmocka_unit_test(at_morph_0_meld_leaves_envelope_and_harmonics),
      cmocka_unit_test(a_listening_loop_transposes_but_not_at_morph_0),
      cmocka_unit_test(a_loop_dissolves_at_its_level_over_steady_drums_and_comes_back_in_time),
      cmocka_unit_test(a_dissolved_loop_changes_when_another_is_erased),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
