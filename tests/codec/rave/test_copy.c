// SPDX-License-Identifier: MIT
// Copies of a codec, made by several threads while another plays the original.
#include "base/mem.h"
#include "build_config.h"
#include "codec/rave/probe.h"
#include "codec/rave/rave.h"
#include "fixtures/model_exports.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { STREAMS = 3, THREADS = 3, COPIES = 2, BLOCKS = 4, SEED = 7 };

typedef struct {
  const char *model;
  CodecEngine engine;
} CopyCase;

typedef struct {
  float samples[BLOCKS * RAVE_MAX_SAMPLES];
} CopySound;

typedef struct {
  const Codec *original;
  atomic_int *working;
  Codec *kept; ///< The last copy.
  CopySound heard[COPIES];
} Copier;

// What the first stream makes of a sound.
static CopySound play(Codec *codec, uint32_t wanted) {
  const CodecInfo *info = &codec->info;
  const size_t size = info->channels * info->block;
  float *audio = mem_new(STREAMS * size, sizeof *audio);
  float *latents = mem_new(STREAMS * info->latents, sizeof *latents);
  CopySound heard = {0};
  for (size_t block = 0; block < BLOCKS; block++) {
    probe_planes(audio, info->channels, info->block, 0, block);
    codec_encode(codec, audio, latents, wanted);
    codec_decode(codec, latents, audio, wanted);
    memcpy(heard.samples + block * size, audio, size * sizeof *audio);
  }
  free(latents);
  free(audio);
  return heard;
}

static double apart(CopySound a, CopySound b) {
  return decibels_apart(a.samples, b.samples, COUNT_OF(a.samples));
}

static void *copy_and_play(void *argument) {
  Copier *copier = argument;
  for (size_t i = 0; i < COPIES; i++) {
    codec_free(copier->kept);
    copier->kept = codec_copy(copier->original);
    copier->heard[i] = play(copier->kept, UINT32_MAX);
  }
  atomic_fetch_sub(copier->working, 1);
  return NULL;
}

static void assert_same_info(const CodecInfo *copy, const CodecInfo *original) {
  assert_string_equal(copy->name, original->name);
  assert_string_equal(copy->engine, original->engine);
  assert_int_equal(copy->identity, original->identity);
  assert_int_equal(copy->channels, original->channels);
  assert_int_equal(copy->delay, original->delay);
  assert_int_equal(copy->latents, original->latents);
  assert_memory_equal(copy->silence, original->silence, copy->latents * sizeof(float));
}

static Codec *open_case(const CopyCase *test) {
  return strcmp(test->model, "builtin") == 0
             ? codec_builtin_open(&(CodecRequest){NULL, STREAMS, STREAMS, SEED}, NULL)
             : export_codec(test->model, test->engine, STREAMS, SEED);
}

static void copies_sound_like_the_original_at_rest(void **state) {
  Codec *original = open_case(*state);
  const CopySound expected = play(original, 1);
  if (original->ops->set_noise) {
    original->ops->set_noise(original, 0);
  }
  original->ops->reset(original);
  const CopySound undisturbed = play(original, UINT32_MAX);

  atomic_int working = THREADS;
  Copier *copiers = mem_new(THREADS, sizeof *copiers);
  pthread_t threads[THREADS];
  for (size_t i = 0; i < THREADS; i++) {
    copiers[i].original = original;
    copiers[i].working = &working;
    assert_int_equal(pthread_create(&threads[i], NULL, copy_and_play, &copiers[i]), 0);
  }
  bool disturbed = false;
  do {
    original->ops->reset(original);
    disturbed |= !(apart(play(original, UINT32_MAX), undisturbed) < -200);
  } while (atomic_load(&working) > 0);
  for (size_t i = 0; i < THREADS; i++) {
    pthread_join(threads[i], NULL);
    assert_same_info(&copiers[i].kept->info, &original->info);
  }
  assert_false(disturbed);

  // The copies outlive the original, and can be copied in their turn.
  codec_free(original);
  for (size_t i = 0; i < THREADS; i++) {
    Codec *kept = copiers[i].kept;
    const CopySound first = copiers[i].heard[0];
    assert_true(apart(first, expected) < -100);
    assert_true(apart(copiers[i].heard[COPIES - 1], first) < -200);
    kept->ops->reset(kept);
    assert_true(apart(play(kept, 1), first) < -200);
    Codec *second = codec_copy(kept);
    codec_free(kept);
    assert_true(apart(play(second, 1), first) < -200);
    codec_free(second);
  }
  free(copiers);
}

static ShimLane *refuse_to_copy(const ShimLane *lane, Error *error) {
  (void)lane;
  error_format(error, "out of memory");
  return NULL;
}

// The codec gives `silence` and zeros for every block that fails to run.
static void a_copy_that_libtorch_refuses_fails_every_block(void **state) {
  (void)state;
  const Shim refusing = {.copy = refuse_to_copy};
  char lane = 0;
  const Runner runner = {1, 1, 1, 1, .shim = &refusing, .lane = (ShimLane *)&lane};
  Runners copy = runners_copy(&(Runners){runner, runner});
  Runners second = runners_copy(&copy);
  float value = 0;
  runners_rest(&copy);
  assert_false(runner_run(&copy.encoder, &value, &value, 1, 0, 0, 1));
  assert_false(runner_run(&second.decoder, &value, &value, 1, 0, 0, 1));
  runners_close(&copy);
  runners_close(&second);
}

int main(void) {
  CopyCase cases[] = {
    {"builtin"},
#if BUILD_HAS_TORCH
    {"stereo", CODEC_ENGINE_NATIVE},
    {"stereo", CODEC_ENGINE_TORCH},
    // The caches of these have 8 rows with feedback, and one row that is replaced.
    {"modified_v1", CODEC_ENGINE_NATIVE},
    {"modified_v1", CODEC_ENGINE_TORCH},
    {"batch_of_one", CODEC_ENGINE_TORCH},
#endif
  };
  const struct CMUnitTest fixed[] = {
      cmocka_unit_test(a_copy_that_libtorch_refuses_fails_every_block)};
  int failures = cmocka_run_group_tests(fixed, NULL, NULL);
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    const struct CMUnitTest one[] = {
        {cases[i].model, copies_sound_like_the_original_at_rest, .initial_state = &cases[i]}};
    failures += cmocka_run_group_tests(one, NULL, NULL);
  }
  return failures;
}
