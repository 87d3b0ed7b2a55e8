// SPDX-License-Identifier: MIT
// What one living loop keeps and changes from lap to lap.
#include "base/mem.h"
#include "fixtures/band_scores.h"
#include "fixtures/band_trials.h"
#include "fixtures/support.h"

#include <stdlib.h>
#include <string.h>

static const double STEP = 0.2;
static const double LAP = 16 * STEP;

static LoopSim *start_at(float life, uint64_t seed) {
  BandSetup band = band_roaming(seed);
  band.controls.life = life;
  return band_start(&band, 1);
}

static double lap_to_lap(LoopSim *sim, double at, double seconds) {
  const Clip lap = loop_sim_hear(sim, 0, at, seconds);
  const double likeness = loop_sim_score(sim, 0, lap, at + seconds).likeness;
  free(lap.samples);
  return likeness;
}

static double share_moved(const LoopReading *reading) {
  double moved = 0.0;
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    moved += fabsf(reading->arrangement[part] * LOOPER_SHOWN_PARTS - part) > 0.5F;
  }
  return moved / LOOPER_SHOWN_PARTS;
}

static void attacks_stay_on_the_grid_of_the_take(void **state) {
  (void)state;
  for (uint64_t seed = 1; seed <= 2; seed++) {
    const BandSetup band = band_roaming(seed);
    assert_near(trial_groove(&band, &(Rng){seed}), 1.0, 0.05);
  }
}

static void a_melody_stays_one_note_at_a_time(void **state) {
  (void)state;
  const Clip riff = band_riff(STEP, &(Rng){3});
  LoopSim *sim = start_at(0.5F, 3);
  const double later = loop_sim_record(sim, 0, riff, 0.5) + 15 * LAP;
  int changed = 0;
  for (int step = 0; step < 16; step++) {
    const Clip heard = loop_sim_hear(sim, 0, later + step * STEP + 0.02, 0.1);
    double most = 0.0;
    for (int other = 0; other < 16; other++) {
      const double likeness = harmony_likeness(heard, clip_part(riff, other * STEP + 0.02, 0.1));
      most = fmax(most, likeness);
      changed += other == step && likeness < 0.8;
    }
    assert_true(most > 0.95);
    free(heard.samples);
  }
  assert_true(changed >= 3);
  loop_sim_free(sim);
  free(riff.samples);
}

// Of the sound above 4 kHz or so, where a cut in these low chords would show.
static double sharpest_corner(Clip clip) {
  double sharpest = 0.0;
  for (const float *x = clip.samples; x + 4 < clip.samples + clip.count; x++) {
    sharpest = fmax(sharpest, fabs((double)x[0] - 4.0 * x[1] + 6.0 * x[2] - 4.0 * x[3] + x[4]));
  }
  return sharpest;
}

static void a_held_chord_or_a_swell_evolves_with_no_join_to_hear(void **state) {
  (void)state;
  for (int swells = 0; swells < 2; swells++) {
    const Clip chord = clip_silence(4.0);
    for (size_t i = 0; i < chord.count; i++) {
      const double time = (double)i / CLIP_RATE;
      const double wave = sin(2 * M_PI * 110 * time) + sin(2 * M_PI * 164.8 * time) +
                          time / 4 * sin(2 * M_PI * 277.2 * time);
      chord.samples[i] = (float)(0.1 * wave * (swells ? 0.1 + time / 4 : 1.0));
    }
    LoopSim *sim = start_at(0.6F, 1);
    loop_sim_play(sim, 0, clip_part(chord, 0.0, 1.0), 0.0);
    const Clip take = clip_part(chord, 1.0, 3.0);
    const double later = loop_sim_record(sim, 0, take, 1.0) + 21.0;
    const Clip heard = loop_sim_hear(sim, 0, later, 9.0);
    assert_true(sharpest_corner(heard) < 2e-4); // A splice of 5 ms makes 2e-3.
    for (int i = 0; i < 178; i++) {
      const double step = clip_level_db(clip_part(heard, 0.05 * i + 0.05, 0.05)) -
                          clip_level_db(clip_part(heard, 0.05 * i, 0.05));
      assert_near(step, 0.0, swells ? 4.5 : 3.0);
    }
    const LoopReading reading = loop_sim_read(sim, 0);
    assert_true(share_moved(&reading) > 0.15);
    free(heard.samples);
    free(chord.samples);
    loop_sim_free(sim);
  }
}

static void each_lap_descends_from_the_last_and_the_take_recedes(void **state) {
  (void)state;
  const Clip phrase = clip_melody(1, 8.0);
  double third_laps[3];
  for (size_t seed = 0; seed < COUNT_OF(third_laps); seed++) {
    const BandSetup band = band_roaming(seed + 1);
    const Heredity heredity = trial_heredity(&band, phrase);
    third_laps[seed] = heredity.lap_3;
    assert_at_most(heredity.minute, heredity.lap_3);
    assert_at_most(heredity.five_minutes, 0.5);
    assert_near(heredity.lap_to_lap, 0.885, 0.085);
  }
  assert_at_least(median(third_laps, COUNT_OF(third_laps)), 0.8);
  free(phrase.samples);
}

static void life_is_the_rate_of_change(void **state) {
  (void)state;
  const Clip riff = band_riff(STEP, &(Rng){1});
  double before = -1.0;
  for (int quarter = 0; quarter <= 4; quarter++) {
    LoopSim *sim = start_at(0.25F * (float)quarter, 1);
    const double release = loop_sim_record(sim, 0, riff, 0.5);
    LoopReading last = {0};
    double changes = 0.0;
    for (int lap = 1; lap <= 30; lap++) {
      loop_sim_run(sim, release + lap * LAP);
      const LoopReading now = loop_sim_read(sim, 0);
      for (int part = 0; lap > 1 && part < LOOPER_SHOWN_PARTS; part++) {
        changes += fabsf(now.arrangement[part] - last.arrangement[part]) > 0.01F;
      }
      last = now;
    }
    assert_true(changes > 1.3 * before);
    before = changes;
    loop_sim_free(sim);
  }
  free(riff.samples);
}

static void freeze_and_undo_keep_what_it_has_become(void **state) {
  (void)state;
  const Clip riff = band_riff(STEP, &(Rng){2});
  LoopSim *sim = start_at(0.8F, 2);
  loop_sim_run(sim, loop_sim_record(sim, 0, riff, 0.5) + 6 * LAP);
  LoopControls controls = looper_default_controls();
  controls.freeze = true;
  looper_set_controls(sim->looper, 0, &controls);
  const LoopReading become = loop_sim_read(sim, 0);
  assert_true(share_moved(&become) > 0.4);
  loop_sim_command(sim, LOOPER_ERASE, 0, 0, 24.0);
  loop_sim_command(sim, LOOPER_UNDO, 0, 0, 26.0);
  loop_sim_run(sim, 30.0);
  assert_memory_equal(loop_sim_read(sim, 0).arrangement, become.arrangement,
                      sizeof become.arrangement);
  loop_sim_steer(sim, 0, 0.5F, 0.5F);
  assert_true(loop_sim_score(sim, 0, riff, 30.5).likeness < 0.7);
  assert_true(lap_to_lap(sim, 30.5, LAP) > 0.7);
  loop_sim_free(sim);
  free(riff.samples);
}

static void nothing_sounds_before_an_attack(void **state) {
  (void)state;
  for (int wild = 0; wild < 2; wild++) {
    BandSetup band = band_roaming(1);
    band.controls.life = wild ? 0.5F : 0.02F;
    assert_true(trial_pre_echo(&band, &(Rng){1}) < -60.0);
  }
  const Clip note = clip_silence(1.0);
  clip_add_pluck(note, 0.5, 0.4, 50, &(Rng){1});
  LoopSim *sim = start_at(0.5F, 1);
  looper_set_thru(sim->looper, true);
  loop_sim_record(sim, 0, note, 0.0);
  const double at = 0.5 + (double)(sim->lead + (int)sim->codec->info.delay) / CLIP_RATE;
  assert_true(loop_sim_level_db(sim, 0, at - 0.02, 0.02) <
              loop_sim_level_db(sim, 0, at, 0.02) - 60);
  loop_sim_free(sim);
  free(note.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(attacks_stay_on_the_grid_of_the_take),
      cmocka_unit_test(a_melody_stays_one_note_at_a_time),
      cmocka_unit_test(a_held_chord_or_a_swell_evolves_with_no_join_to_hear),
      cmocka_unit_test(each_lap_descends_from_the_last_and_the_take_recedes),
      cmocka_unit_test(life_is_the_rate_of_change),
      cmocka_unit_test(freeze_and_undo_keep_what_it_has_become),
      cmocka_unit_test(nothing_sounds_before_an_attack),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
