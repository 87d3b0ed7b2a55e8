// SPDX-License-Identifier: MIT
// The codec's promises about its streams, on both engines. Usage: test_rave_streams EXPORT...
#include "base/mem.h"
#include "codec/rave/probe.h"
#include "codec/rave/rave.h"
#include "fixtures/model_exports.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STREAMS = CODEC_MAX_STREAMS, ALL = (1 << STREAMS) - 1, BLOCKS = 6, WATCHED = 2 };

typedef struct {
  const char *name;
  CodecEngine engine;
  Codec *codec;
  size_t size; ///< Of a stream's block, with all its planes.
  float audio[STREAMS * RAVE_MAX_SAMPLES];
  float latents[STREAMS * RAVE_CODEC_LATENTS];
} StreamFixture;

typedef struct {
  float samples[BLOCKS * RAVE_MAX_SAMPLES];
} Heard;

// The watched stream plays `own` and the rest play `others`; 0 is silence.
static void play_block(StreamFixture *fixture, size_t block, size_t own, size_t others,
                       uint32_t wanted) {
  const CodecInfo *info = &fixture->codec->info;
  memset(fixture->audio, 0, sizeof fixture->audio);
  for (size_t stream = 0; stream < STREAMS; stream++) {
    const size_t tune = stream == WATCHED ? own : others;
    if (tune) {
      probe_planes(fixture->audio + stream * fixture->size, info->channels, info->block, tune,
                   block);
    }
  }
  codec_encode(fixture->codec, fixture->audio, fixture->latents, wanted);
  codec_decode(fixture->codec, fixture->latents, fixture->audio, wanted);
}

static Heard play_on(StreamFixture *fixture, size_t own, size_t others, uint32_t wanted) {
  Heard heard = {0};
  for (size_t block = 0; block < BLOCKS; block++) {
    play_block(fixture, block, own, others, wanted);
    memcpy(heard.samples + block * fixture->size, fixture->audio + WATCHED * fixture->size,
           fixture->size * sizeof(float));
  }
  return heard;
}

static Heard play(StreamFixture *fixture, size_t own, size_t others, uint32_t wanted) {
  fixture->codec->ops->reset(fixture->codec);
  return play_on(fixture, own, others, wanted);
}

static double apart(Heard a, Heard b) {
  return decibels_apart(a.samples, b.samples, COUNT_OF(a.samples));
}

static void output_follows_its_own_input_alone(void **state) {
  StreamFixture *fixture = *state;
  const Heard heard = play(fixture, 1, 0, ALL);
  assert_true(apart(play(fixture, 1, 3, ALL), heard) < -200);
  assert_true(apart(play(fixture, 1, 3, 1 << WATCHED), heard) < -100);
  assert_true(apart(play(fixture, 2, 0, ALL), heard) > -20);
}

static void unwanted_streams_are_silent(void **state) {
  StreamFixture *fixture = *state;
  const Heard heard = play(fixture, 1, 3, ALL & ~(1 << WATCHED));
  assert_memory_equal(&heard, &(Heard){0}, sizeof heard);
  const CodecInfo *info = &fixture->codec->info;
  assert_memory_equal(fixture->latents + WATCHED * info->latents, info->silence,
                      info->latents * sizeof(float));
}

static void a_stream_returns_from_zero_with_nothing_of_its_past(void **state) {
  StreamFixture *fixture = *state;
  Heard returned[2];
  for (size_t past = 0; past < 2; past++) {
    play(fixture, 4 * past, 3, ALL);
    play_block(fixture, 0, 1, 3, ALL & ~(1 << WATCHED));
    returned[past] = play_on(fixture, 1, 3, ALL);
  }
  assert_true(apart(returned[0], returned[1]) < -200);
  assert_near(returned[0].samples[0], 0, 0);
  assert_near(returned[0].samples[1], 0, 0.01);
}

static void a_bad_sample_costs_one_stream_a_moment(void **state) {
  StreamFixture *fixture = *state;
  play(fixture, 1, 3, ALL);
  for (size_t i = 0; i < fixture->codec->info.latents; i++) {
    fixture->latents[WATCHED * fixture->codec->info.latents + i] = NAN;
  }
  codec_decode(fixture->codec, fixture->latents, fixture->audio, ALL);
  for (size_t i = 0; i < STREAMS * fixture->size; i++) {
    assert_true(isfinite(fixture->audio[i]));
  }
  assert_true(fixture->audio[fixture->size - 1] != 0);
  const Heard after = play_on(fixture, 1, 3, ALL);

  play(fixture, 1, 3, ALL);
  codec_decode(fixture->codec, fixture->latents, fixture->audio, ALL & ~(1 << WATCHED));
  assert_true(apart(play_on(fixture, 1, 3, ALL), after) < -200);
}

// Two streams decode the same latents, so only their noise differs.
static double streams_apart(StreamFixture *fixture, float noise) {
  fixture->codec->ops->set_noise(fixture->codec, noise);
  play(fixture, 1, 1, ALL);
  fixture->codec->ops->set_noise(fixture->codec, 1);
  assert_true(decibels_apart(fixture->latents, fixture->latents + fixture->codec->info.latents,
                             fixture->codec->info.latents) < -100);
  return decibels_apart(fixture->audio, fixture->audio + fixture->size, fixture->size);
}

static void noise_comes_in_decoding_and_can_be_turned_down(void **state) {
  const double full = streams_apart(*state, 1);
  assert_true(full > -60);
  assert_true(streams_apart(*state, 0) < full - 3);
}

int main(int argc, char **argv) {
  int failures = 0;
  for (int i = 2; i < 2 * argc; i++) {
    StreamFixture *fixture = mem_new(1, sizeof *fixture);
    fixture->name = argv[i / 2];
    fixture->engine = i % 2 ? CODEC_ENGINE_TORCH : CODEC_ENGINE_NATIVE;
    fixture->codec = export_codec(fixture->name, fixture->engine, STREAMS, 7);
    fixture->size = fixture->codec->info.channels * fixture->codec->info.block;
    print_message("%s, %s\n", fixture->name, fixture->codec->info.engine);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(output_follows_its_own_input_alone, fixture),
        cmocka_unit_test_prestate(unwanted_streams_are_silent, fixture),
        cmocka_unit_test_prestate(a_stream_returns_from_zero_with_nothing_of_its_past, fixture),
        cmocka_unit_test_prestate(a_bad_sample_costs_one_stream_a_moment, fixture),
        cmocka_unit_test_prestate(noise_comes_in_decoding_and_can_be_turned_down, fixture),
    };
    failures += cmocka_run_group_tests(tests, NULL, NULL);
    codec_free(fixture->codec);
    free(fixture);
  }
  return failures;
}
