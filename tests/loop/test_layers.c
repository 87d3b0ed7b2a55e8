// SPDX-License-Identifier: MIT
// Overdubs, decay, speed and stopping, on a loop that lives.
#include "base/mem.h"
#include "fixtures/band_scores.h"
#include "fixtures/band_trials.h"
#include "fixtures/support.h"
#include "loop/saved/looper_scene.h"

#include <stdlib.h>

enum { STEPS = 12 };
static const double STEP = 0.25;
static const double LAP = STEPS * STEP;
static const int LOW_NOTES[] = {48, 52, 55};  // C, E and G.
static const int HIGH_NOTES[] = {66, 70, 73}; // F, A and C, all sharp.

static Clip riff_of(const int notes[3], double offset, uint64_t seed) {
  Rng rng = {seed};
  const Clip clip = clip_silence(LAP);
  for (int step = 0; step < STEPS; step++) {
    clip_add_pluck(clip, step * STEP + offset, STEP - offset - 0.01, notes[(step + step / 4) % 3],
                   &rng);
  }
  return clip;
}

static double share_of_notes(Clip clip, const int notes[3]) {
  double classes[12] = {0}; // From A.
  const Spectra spectra = spectra_new(clip, 8192, 2048, 2500);
  spectra_add_classes(spectra, classes);
  free(spectra.values);
  double all = 0;
  for (int i = 0; i < 12; i++) {
    all += classes[i];
  }
  return (classes[(notes[0] + 3) % 12] + classes[(notes[1] + 3) % 12] +
          classes[(notes[2] + 3) % 12]) /
         all;
}

static double overdub(LoopSim *sim, Clip clip, double at) {
  loop_sim_play(sim, 0, clip, at);
  loop_sim_command(sim, LOOPER_OVERDUB, 0, 0, at);
  loop_sim_command(sim, LOOPER_RELEASE, 0, 0, at + LAP);
  return at + LAP;
}

static void both_layers_live_on(void **state) {
  (void)state;
  for (uint64_t seed = 1; seed <= support_rounds(3); seed++) {
    const Clip low = riff_of(LOW_NOTES, 0, seed);
    const Clip high = riff_of(HIGH_NOTES, seed == 1 ? 0 : STEP / 2, seed);
    const BandSetup band = band_usual(seed);
    LoopSim *sim = band_start(&band, 1);
    const double end = overdub(sim, high, loop_sim_record(sim, 0, low, 0.5) + 2 * LAP);
    const Clip first = loop_sim_hear(sim, 0, end, LAP);
    const Clip later = loop_sim_hear(sim, 0, end + 20 * LAP, LAP);
    assert_true(share_of_notes(later, LOW_NOTES) > 0.5 * share_of_notes(low, LOW_NOTES) / 2);
    assert_true(share_of_notes(later, HIGH_NOTES) > 0.5 * share_of_notes(first, HIGH_NOTES));
    assert_true(share_of_notes(later, HIGH_NOTES) > 3 * share_of_notes(low, HIGH_NOTES));
    const Scores scores = score(first, later);
    assert_true(is_healthy(scores));
    assert_true(scores.likeness < 0.95);

    loop_sim_command(sim, LOOPER_UNDO, 0, 0, end + 22 * LAP);
    const Clip undone = loop_sim_hear(sim, 0, end + 23 * LAP, LAP);
    assert_near(share_of_notes(undone, HIGH_NOTES), share_of_notes(low, HIGH_NOTES), 0.03);
    loop_sim_free(sim);
    const Clip clips[] = {low, high, first, later, undone};
    for (size_t i = 0; i < COUNT_OF(clips); i++) {
      free(clips[i].samples);
    }
  }
}

static void an_overdub_keeps_what_the_loop_had_become(void **state) {
  (void)state;
  const Clip riff = band_riff(LAP / 16, &(Rng){2});
  const Clip quiet = clip_sine(3000, 0.001, LAP);
  const BandSetup band = band_roaming(2);
  LoopSim *sim = band_start(&band, 1);
  const double end = overdub(sim, quiet, loop_sim_record(sim, 0, riff, 0.5) + 30 * LAP);
  const Clip before = loop_sim_hear(sim, 0, end - LAP, LAP);
  assert_true(loop_sim_score(sim, 0, before, end).likeness > 0.85);
  assert_true(loop_sim_score(sim, 0, riff, end).likeness < 0.7);
  loop_sim_free(sim);
  free(riff.samples);
  free(quiet.samples);
  free(before.samples);
}

static void level_keeping_does_not_fight_decay(void **state) {
  (void)state;
  const Clip riff = riff_of(LOW_NOTES, 0, 1);
  BandSetup band = band_usual(1);
  band.controls.loss = 0.3F;
  LoopSim *sim = band_start(&band, 1);
  const double end = loop_sim_record(sim, 0, riff, 0.5);
  for (int lap = 0; lap < 12; lap++) {
    assert_near(loop_sim_level_db(sim, 0, end + lap * LAP, LAP),
                clip_level_db(riff) + lap * 20 * log10(0.7), 1.5);
  }
  loop_sim_free(sim);
  free(riff.samples);
}

// The second loop is recorded over the first, and follows it until that stops.
static void a_stopped_loop_is_not_heard_by_the_others(void **state) {
  (void)state;
  const Clip low = band_riff(LAP / 16, &(Rng){1});
  const Clip high = band_riff(LAP / 16, &(Rng){2});
  const BandSetup band = band_usual(1);
  LoopSim *sim = band_start(&band, 2);
  const double end = loop_sim_record(sim, 1, high, loop_sim_record(sim, 0, low, 0.5));
  loop_sim_run(sim, end + 3 * LAP);
  assert_true(loop_sim_read(sim, 1).influence[0] > 0.1);
  loop_sim_command(sim, LOOPER_STOP, 0, 0, end + 3.2 * LAP);
  assert_true(loop_sim_level_db(sim, 0, end + 4 * LAP, 2 * LAP) < -150);
  assert_true(loop_sim_read(sim, 1).influence[0] < 0.01);
  // It does not change while it rests, however long that is.
  const Clip before = loop_sim_hear(sim, 0, end + 2 * LAP, LAP);
  loop_sim_command(sim, LOOPER_RESTART, 0, 0, end + 60 * LAP);
  assert_true(loop_sim_score(sim, 0, before, end + 60 * LAP).likeness > 0.9);
  assert_true(loop_sim_score(sim, 0, before, end + 120 * LAP).likeness < 0.8);
  loop_sim_free(sim);
  free(before.samples);
  free(low.samples);
  free(high.samples);
}

static void a_loop_follows_and_leads_at_any_speed_but_not_while_frozen(void **state) {
  (void)state;
  const Clip low = band_riff(LAP / 16, &(Rng){1});
  const Clip high = band_riff(LAP / 16, &(Rng){2});
  const BandSetup band = band_usual(1);
  LoopSim *sim = band_start(&band, 2);
  double time = loop_sim_record(sim, 1, high, loop_sim_record(sim, 0, low, 0.5));
  LoopControls changed[] = {band.controls, band.controls, band.controls};
  changed[0].speed = 0.5F;
  changed[1].reverse = true;
  changed[2].freeze = true;
  for (size_t i = 0; i < 2 * COUNT_OF(changed); i++) {
    const int loop = (int)i % 2;
    loop_sim_run(sim, time += 3 * LAP);
    assert_true(loop_sim_read(sim, 1).influence[0] > 0.1);
    const int64_t shift = loop_sim_read(sim, 1).shift;
    looper_set_controls(sim->looper, loop, &changed[i / 2]);
    loop_sim_run(sim, time += 1.4 * LAP);
    const LoopReading follower = loop_sim_read(sim, 1);
    if (changed[i / 2].freeze) {
      assert_near(follower.influence[1], 1.0, 0.01);
    } else {
      assert_true(follower.influence[0] > 0.1 && follower.shift != shift);
    }
    looper_set_controls(sim->looper, loop, &band.controls);
  }
  loop_sim_free(sim);
  free(low.samples);
  free(high.samples);
}

static void a_scene_keeps_decay_speed_and_stopping(void **state) {
  (void)state;
  const Clip riff = riff_of(LOW_NOTES, 0, 1);
  BandSetup band = band_usual(1);
  band.controls = (LoopControls){.loss = 0.3F, .speed = 0.5F, .reverse = true, .audible = true};
  LoopSim *sim = band_start(&band, 2);
  LoopSim *other = band_start(&band, 2);
  const double end = loop_sim_record(sim, 1, riff, loop_sim_record(sim, 0, riff, 0.5));
  loop_sim_command(sim, LOOPER_STOP, 1, 0, end + 1);
  loop_sim_run(sim, 20);
  loop_sim_run(other, 20);
  LooperScene *scene = looper_scene_new(sim->looper);
  assert_true(looper_capture(sim->looper, scene));
  size_t size = 0;
  uint8_t *bytes = looper_scene_write(scene, &size);
  LooperScene *read = looper_scene_parse(bytes, size, NULL);
  assert_true(looper_scene_prepare(read, other->looper, NULL));
  looper_restore(other->looper, read);
  assert_near(loop_sim_difference(sim, other, 0, 20.2, 8), 0, 1e-5);
  assert_true(loop_sim_level_db(other, 0, 20.2, 8) > clip_level_db(riff) - 15);
  assert_int_equal(loop_sim_read(other, 1).state, LOOP_STOPPED);
  looper_scene_free(scene);
  looper_scene_free(read);
  free(bytes);
  loop_sim_free(sim);
  loop_sim_free(other);
  free(riff.samples);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(both_layers_live_on),
      cmocka_unit_test(an_overdub_keeps_what_the_loop_had_become),
      cmocka_unit_test(level_keeping_does_not_fight_decay),
      cmocka_unit_test(a_stopped_loop_is_not_heard_by_the_others),
      cmocka_unit_test(a_loop_follows_and_leads_at_any_speed_but_not_while_frozen),
      cmocka_unit_test(a_scene_keeps_decay_speed_and_stopping),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
