// SPDX-License-Identifier: MIT
// Models of more than one channel, through the whole codec and on both engines.
#include "base/mem.h"
#include "codec/rave/probe.h"
#include "codec/rave/rave.h"
#include "fixtures/model_exports.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { STREAMS = 2, BLOCKS = 6, BLOCK = 2048, LEFT = 0, RIGHT = 1, SAME_DB = -70 };

typedef struct {
  const char *name;
  bool stereo_encoder;
  bool stereo_decoder;
} StereoCase;

typedef struct {
  float planes[2][BLOCKS * BLOCK];
  float side[BLOCKS * BLOCK]; ///< Left minus right.
} StereoSound;

// What the last stream makes of two different sounds, with `mix[plane][sound]` of each.
static StereoSound play(Codec *codec, const float mix[2][2]) {
  StereoSound heard;
  codec->ops->reset(codec);
  for (size_t block = 0; block < BLOCKS; block++) {
    float audio[STREAMS][2][BLOCK];
    float latents[STREAMS * RAVE_CODEC_LATENTS];
    probe_planes((float *)audio, 2, BLOCK, 0, block);
    for (size_t plane = 0; plane < 2; plane++) {
      for (size_t i = 0; i < BLOCK; i++) {
        audio[1][plane][i] = mix[plane][0] * audio[0][0][i] + mix[plane][1] * audio[0][1][i];
      }
    }
    codec_encode(codec, (float *)audio, latents, 3);
    codec_decode(codec, latents, (float *)audio, 3);
    for (size_t i = 0; i < BLOCK; i++) {
      heard.planes[LEFT][block * BLOCK + i] = audio[1][LEFT][i];
      heard.planes[RIGHT][block * BLOCK + i] = audio[1][RIGHT][i];
      heard.side[block * BLOCK + i] = audio[1][LEFT][i] - audio[1][RIGHT][i];
    }
  }
  return heard;
}

static double apart(const StereoSound *a, const StereoSound *b) {
  return decibels_apart((const float *)a->planes, (const float *)b->planes, 2 * COUNT_OF(a->side));
}

static void both_engines_keep_left_and_right(void **state) {
  const StereoCase *test = *state;
  StereoSound heard[2];
  for (size_t engine = 0; engine < 2; engine++) {
    Codec *codec =
        export_codec(test->name, engine ? CODEC_ENGINE_TORCH : CODEC_ENGINE_NATIVE, STREAMS, 7);
    assert_int_equal(codec->info.block, BLOCK);
    assert_int_equal(codec->info.channels, 2);
    assert_int_equal(codec->info.encodes_stereo, test->stereo_encoder);
    heard[engine] = play(codec, (const float[2][2]){{1, 0}, {0, 1}});
    const StereoSound centred = play(codec, (const float[2][2]){{0.5F, 0.5F}, {0.5F, 0.5F}});
    const double change = apart(&centred, &heard[engine]);
    assert_true(test->stereo_encoder ? change > -40 : change < -200);
    codec_free(codec);
  }
  const size_t count = COUNT_OF(heard->side);
  const double width = decibels_apart(heard->planes[LEFT], heard->planes[RIGHT], count);
  printf("%s: left is %.0f dB from right, and native %.0f dB from libtorch\n", test->name, width,
         apart(&heard[0], &heard[1]));
  assert_true(apart(&heard[0], &heard[1]) < SAME_DB);
  if (test->stereo_decoder) {
    assert_true(width > -40);
    assert_true(decibels_apart(heard[0].side, heard[1].side, count) < SAME_DB);
  } else {
    assert_true(width < -200);
  }
}

// A sound that is on the right alone must set the gain too, and must stay 40 dB above the left.
static void the_leveller_has_one_gain_for_both_planes(void **state) {
  (void)state;
  enum { LIMITED = 16 }; // Frames at the start of a block, where a sudden attack is limited.
  const RaveFacts facts = {
      .block = BLOCK, .channels_in = 2, .channels_out = 2, .least_db = -6, .most_db = -5};
  Leveller *leveller = leveller_new(&facts, 48000);
  for (size_t block = 0; block < BLOCKS; block++) {
    float played[2][BLOCK];
    for (size_t i = 0; i < BLOCK; i++) {
      played[RIGHT][i] = 0.02F * (float)(block + 1) * sinf(0.1F * (float)i);
      played[LEFT][i] = 0.01F * played[RIGHT][i];
    }
    float audio[2][BLOCK];
    float values[LEVELLER_VALUES];
    memcpy(audio, played, sizeof audio);
    leveller_apply(leveller, (float *)audio, values, block == 0);
    float peak = 0;
    for (size_t i = 0; i < BLOCK; i++) {
      assert_near(audio[LEFT][i], 0.01 * audio[RIGHT][i], 1e-6);
      peak = fmaxf(peak, audio[RIGHT][i]);
    }
    assert_near(peak, 1.1, 0.2);
    leveller_undo(leveller, (float *)audio, values, block == 0);
    for (size_t plane = 0; plane < 2; plane++) {
      assert_true(decibels_apart(audio[plane] + LIMITED, played[plane] + LIMITED, BLOCK - LIMITED) <
                  -60);
    }
  }
  leveller_free(leveller);
}

int main(void) {
  StereoCase cases[] = {{"stereo", true, true},
                        {"stereo_decoder", false, true},
                        {"stereo_encoder", true, false},
                        {"undeclared_stereo", true, true},
                        {"three_channels", true, true}};
  const struct CMUnitTest fixed[] = {cmocka_unit_test(the_leveller_has_one_gain_for_both_planes)};
  int failures = cmocka_run_group_tests(fixed, NULL, NULL);
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    const struct CMUnitTest one[] = {
        {cases[i].name, both_engines_keep_left_and_right, .initial_state = &cases[i]}};
    failures += cmocka_run_group_tests(one, NULL, NULL);
  }
  return failures;
}
