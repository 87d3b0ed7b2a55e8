// SPDX-License-Identifier: MIT
#include "loop/saved/looper_scene.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "fixtures/toy_codec.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  uint8_t *bytes;
  size_t size;
} Saved;

static Saved save(const LoopSim *sim) {
  LooperScene *scene = looper_scene_new(sim->looper);
  assert_true(looper_capture(sim->looper, scene));
  Saved saved;
  saved.bytes = looper_scene_write(scene, &saved.size);
  looper_scene_free(scene);
  return saved;
}

static bool load(LoopSim *sim, Saved saved, Error *error) {
  LooperScene *scene = looper_scene_parse(saved.bytes, saved.size, error);
  const bool ready = scene && looper_scene_prepare(scene, sim->looper, error);
  if (ready) {
    looper_restore(sim->looper, scene);
  }
  looper_scene_free(scene);
  return ready;
}

static double now(const LoopSim *sim) {
  return (double)looper_position(sim->looper) / CLIP_RATE;
}

static void a_loop_carries_on_from_where_it_was_saved(void **state) {
  (void)state;
  const Clip take = clip_melody(1, 2.0);
  for (int paper = 0; paper < 2; paper++) {
    LoopSim *first = loop_sim_start(paper ? LOOPER_PAPER : LOOPER_LIVING, 2);
    loop_sim_run(first, loop_sim_record(first, 1, take, 0.1) + 11.3);
    const Saved saved = save(first);
    const Clip expected = loop_sim_hear(first, 1, now(first) + 0.3, 1.5);

    LoopSim *second = loop_sim_start(paper ? LOOPER_PAPER : LOOPER_LIVING, 3);
    assert_true(load(second, saved, NULL));
    const Clip heard = loop_sim_hear(second, 1, 0.3, 1.5);
    assert_true(spectral_error_db(expected, heard) < -12.0);
    assert_int_equal(loop_sim_read(second, 0).state, LOOP_EMPTY);
    free(expected.samples);
    free(heard.samples);
    free(saved.bytes);
    loop_sim_free(first);
    loop_sim_free(second);
  }
  free(take.samples);
}

static void loading_leaves_no_gap_and_can_be_undone(void **state) {
  (void)state;
  const Clip low = clip_sine(200.0, 0.3, 1.0);
  const Clip high = clip_sine(630.0, 0.3, 1.3);
  LoopSim *sim = loop_sim_start(LOOPER_LIVING, 1);
  loop_sim_run(sim, loop_sim_record(sim, 0, low, 0.0) + 0.5);
  const Saved saved = save(sim);
  loop_sim_run(sim, loop_sim_record(sim, 0, high, 2.0) + 0.4);
  const double loaded = now(sim);
  assert_true(load(sim, saved, NULL));
  for (int i = 0; i < 15; i++) {
    assert_near(loop_sim_level_db(sim, 0, loaded + 0.02 * i, 0.02), clip_level_db(low), 6.0);
  }
  assert_true(loop_sim_score(sim, 0, low, loaded + 0.3).chroma > 0.99);
  loop_sim_command(sim, LOOPER_UNDO, 0, 0, now(sim));
  assert_true(loop_sim_score(sim, 0, high, now(sim) + 0.3).chroma > 0.99);
  free(saved.bytes);
  loop_sim_free(sim);
  free(low.samples);
  free(high.samples);
}

static void a_capture_waits_for_the_fit_and_outlives_the_looper(void **state) {
  (void)state;
  const Clip take = clip_melody(2, 1.0);
  LoopSim *sim = loop_sim_start_toy(LOOPER_LIVING, 2, 2048, 4);
  LooperScene *scene = looper_scene_new(sim->looper);
  sim->worker_stuck = true;
  loop_sim_run(sim, loop_sim_record(sim, 0, take, 0.1) + 0.5);
  const uint64_t revision = looper_revision(sim->looper);
  assert_false(looper_capture(sim->looper, scene));
  sim->worker_stuck = false;
  loop_sim_run(sim, 2.0);
  assert_true(looper_revision(sim->looper) > revision);
  assert_true(looper_capture(sim->looper, scene));
  loop_sim_free(sim);

  assert_null(looper_scene_take(scene, 1));
  const Waveform *audio = looper_scene_take(scene, 0);
  assert_int_equal(audio->length, take.count);
  assert_int_equal(looper_scene_rate(scene), CLIP_RATE);
  assert_memory_equal(audio->planes[0], take.samples, take.count * sizeof(float));
  looper_scene_free(scene);
  free(take.samples);
}

static void a_scene_of_another_model_rate_or_algorithm_is_encoded_again(void **state) {
  (void)state;
  // Played at 44.1 kHz, these samples are a tone of 441 Hz that lasts 1.088 s.
  const Clip take = clip_sine(480.0, 0.3, 1.0);
  const Clip tone = clip_sine(441.0, 0.3, 0.8);
  for (int i = 0; i < 4; i++) {
    LooperConfig config = looper_default_config();
    config.algorithm = i / 2 ? LOOPER_PAPER : LOOPER_LIVING;
    config.loops = 1;
    Codec *toy = &toy_codec_new(512, 3, 1)->codec;
    toy->info.sample_rate = 44100;
    LoopSim *first = loop_sim_new(&config, toy);
    loop_sim_run(first, loop_sim_record(first, 0, take, 0.1) + 0.3);
    const Saved saved = save(first);

    LoopSim *second = loop_sim_start(i % 2 ? LOOPER_PAPER : LOOPER_LIVING, 1);
    assert_true(load(second, saved, NULL));
    const Scores scores = loop_sim_score(second, 0, tone, 0.3);
    assert_true(scores.chroma > 0.99);
    assert_near(scores.level_db, 0.0, 2.0);
    assert_int_equal(loop_sim_read(second, 0).length, 48000LL * 48000 / 44100);
    free(saved.bytes);
    loop_sim_free(first);
    loop_sim_free(second);
  }
  free(take.samples);
  free(tone.samples);
}

static void another_model_keeps_undo_steps_and_what_the_loops_know_and_have_become(void **state) {
  (void)state;
  const Clip riffs[] = {clip_melody(1, 2.0), clip_melody(2, 2.1), clip_melody(3, 1.0)};
  LoopSim *first = loop_sim_start_toy(LOOPER_LIVING, 2, 512, 3);
  loop_sim_steer(first, 0, 0.7F, 0.5F);
  double time = loop_sim_record(first, 0, riffs[2], 0.0);
  time = loop_sim_record(first, 1, riffs[1], loop_sim_record(first, 0, riffs[0], time));
  loop_sim_run(first, time + 20.0);
  loop_sim_steer(first, 0, 0.5F, 0.5F);
  const LoopReading become = loop_sim_read(first, 0);
  LooperScene *scene = looper_scene_new(first->looper);
  looper_scene_keep_undo(scene);
  assert_true(looper_capture(first->looper, scene));

  LoopSim *second = loop_sim_start(LOOPER_LIVING, 2);
  assert_true(looper_scene_prepare(scene, second->looper, NULL));
  looper_restore(second->looper, scene);
  const LoopReading carried = loop_sim_read(second, 0);
  int moved = 0;
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    moved += fabsf(become.arrangement[part] * LOOPER_SHOWN_PARTS - (float)part) > 1.0F;
    assert_near(carried.arrangement[part], become.arrangement[part], 0.01);
  }
  assert_true(moved > 8);
  loop_sim_run(second, 2.0);
  assert_true(loop_sim_read(second, 1).influence[0] > 0.5F);
  // Loop 1 was recorded alone, so it follows the player only by what it has learned.
  loop_sim_record(second, 1, riffs[1], 2.5);
  loop_sim_run(second, 4.5);
  assert_true(loop_sim_read(second, 0).influence[1] > 0.3F);
  loop_sim_command(second, LOOPER_UNDO, 0, 0, 5.0);
  assert_true(loop_sim_score(second, 0, riffs[2], 5.2).chroma > 0.95);
  assert_int_equal(loop_sim_read(second, 0).length, riffs[2].count);
  looper_scene_free(scene);
  loop_sim_free(first);
  loop_sim_free(second);
  for (size_t i = 0; i < COUNT_OF(riffs); i++) {
    free(riffs[i].samples);
  }
}

static Saved small_scene(LooperAlgorithm algorithm) {
  const Clip take = clip_melody(3, 0.15);
  LoopSim *sim = loop_sim_start_toy(algorithm, 2, 2048, 2);
  loop_sim_run(sim, loop_sim_record(sim, 1, take, 0.1) + 0.3);
  const Saved saved = save(sim);
  loop_sim_free(sim);
  free(take.samples);
  return saved;
}

static void a_scene_that_cannot_be_played_says_why(void **state) {
  (void)state;
  const Saved saved = small_scene(LOOPER_LIVING);
  LoopSim *sim = loop_sim_start_toy(LOOPER_LIVING, 1, 2048, 2);
  Error error;
  assert_false(load(sim, saved, &error));
  assert_contains(error.text, "raise loops.count");
  for (size_t size = 0; size < saved.size; size += size < 128 ? 1 : 997) {
    assert_null(looper_scene_parse(saved.bytes, size, &error));
    assert_contains(error.text, "damaged");
  }
  saved.bytes[4] = 4;
  assert_false(load(sim, saved, &error));
  assert_contains(error.text, "update livingloop");
  loop_sim_free(sim);
  free(saved.bytes);
}

static void a_changed_scene_is_refused_or_plays_finite_sound(void **state) {
  (void)state;
  const Saved originals[] = {small_scene(LOOPER_LIVING), small_scene(LOOPER_PAPER)};
  Rng rng = {1};
  int played = 0;
  for (int round = 0; round < 400; round++) {
    const Saved original = originals[round % 2];
    const Saved saved = {mem_copy(original.bytes, original.size), original.size};
    for (int change = 0; change < 2; change++) {
      // The sizes are at the start, and the latents and the state at the end.
      const size_t at =
          rng_below(&rng, 2) ? rng_below(&rng, 90) : saved.size - 1 - rng_below(&rng, 800);
      saved.bytes[at] = (uint8_t)(rng_below(&rng, 2) ? rng_next(&rng) : saved.bytes[at] + 1U);
    }
    LooperConfig config = looper_default_config();
    config.algorithm = round % 4 < 2 ? LOOPER_PAPER : LOOPER_LIVING;
    config.loops = 2;
    config.max_take_seconds = 0.2;
    LoopSim *sim = loop_sim_new(&config, &toy_codec_new(2048, 2, 2)->codec);
    if (load(sim, saved, NULL)) {
      assert_true(isfinite(loop_sim_level_db(sim, 1, 0.0, 0.3)));
      played++;
    }
    loop_sim_free(sim);
    free(saved.bytes);
  }
  assert_in_range(played, 50, 350);
  free(originals[0].bytes);
  free(originals[1].bytes);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_loop_carries_on_from_where_it_was_saved),
      cmocka_unit_test(loading_leaves_no_gap_and_can_be_undone),
      cmocka_unit_test(a_capture_waits_for_the_fit_and_outlives_the_looper),
      cmocka_unit_test(a_scene_of_another_model_rate_or_algorithm_is_encoded_again),
      cmocka_unit_test(another_model_keeps_undo_steps_and_what_the_loops_know_and_have_become),
      cmocka_unit_test(a_scene_that_cannot_be_played_says_why),
      cmocka_unit_test(a_changed_scene_is_refused_or_plays_finite_sound),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
