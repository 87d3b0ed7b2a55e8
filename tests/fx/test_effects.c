// SPDX-License-Identifier: MIT
// What holds for every effect. With --full it runs every corner of every effect's controls for a
// minute at 48 kHz, which takes minutes.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/stereo_audio.h"
#include "fx/catalog.h"

#include <string.h>

// For an input at full scale.
static const double BOUND = 16;

static Effect *at_corner(const EffectType *type, double rate, unsigned corner) {
  Effect *effect = effect_new(type, rate, corner);
  for (size_t i = 0; i < type->argument_count; i++) {
    effect_set(effect, i, (float)((corner >> i) & 1U));
  }
  return effect;
}

// Noise on the left and a low tone on the right, both at full scale, to be played over and over.
static Audio hard_playing(double rate, double seconds) {
  Audio noise = audio_noise(rate, seconds, 1);
  Audio tone = audio_sine(rate, seconds, 100, 1);
  memcpy(noise.sides[RIGHT], tone.sides[RIGHT], tone.frames * sizeof(float));
  audio_free(tone);
  return noise;
}

static void assert_bounded(const EffectType *type, Effect *effect, Audio input, int repeats) {
  Audio output = audio_silence(input.rate, (double)input.frames / input.rate);
  bool bounded = true;
  for (int repeat = 0; repeat < repeats; repeat++) {
    memcpy(output.sides[LEFT], input.sides[LEFT], input.frames * sizeof(float));
    memcpy(output.sides[RIGHT], input.sides[RIGHT], input.frames * sizeof(float));
    audio_run(output, effect, 0, INFINITY);
    for (size_t i = 0; i < output.frames; i++) {
      bounded &= fabsf(output.sides[LEFT][i]) <= BOUND && fabsf(output.sides[RIGHT][i]) <= BOUND;
    }
  }
  audio_free(output);
  if (!bounded) {
    fail_msg("%s runs away at %g Hz", type->name, input.rate);
  }
}

static void run_corners(double rate, unsigned most) {
  Audio input = hard_playing(rate, 1);
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    const EffectType *type = fx_catalog(i);
    const unsigned corners = 1U << type->argument_count;
    // An odd stride reaches every corner in the end. The first has every control at its top.
    for (unsigned n = 0; n < corners && n < most; n++) {
      Effect *effect = at_corner(type, rate, corners - 1 - n * 723 % corners);
      assert_bounded(type, effect, input, 60);
      effect_free(effect);
    }
  }
  audio_free(input);
}

static void a_minute_at_the_corners_stays_bounded(void **state) {
  (void)state;
  run_corners(8000, 8);
}

static void every_corner_in_full(void **state) {
  (void)state;
  run_corners(48000, 1U << FX_MAX_ARGUMENTS);
}

static void jumping_between_all_corners_stays_bounded_at_any_rate(void **state) {
  (void)state;
  static const double RATES[] = {8000, 44100, 384000};
  for (size_t r = 0; r < COUNT_OF(RATES); r++) {
    Audio input = hard_playing(RATES[r], 200 / RATES[r]);
    for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
      const EffectType *type = fx_catalog(i);
      Effect *effect = effect_new(type, RATES[r], 1);
      for (unsigned n = 0; n < 256 || n < 1U << type->argument_count; n++) {
        for (size_t argument = 0; argument < type->argument_count; argument++) {
          effect_set(effect, argument, (float)((n * 723 >> argument) & 1U));
        }
        assert_bounded(type, effect, input, 1);
      }
      effect_free(effect);
    }
    audio_free(input);
  }
}

static void the_period_does_not_change_the_sound(void **state) {
  (void)state;
  Rng rng = {3};
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    Audio whole = audio_through(hard_playing(16000, 1), fx_catalog(i), DEFAULTS);
    Audio pieces = hard_playing(16000, 1);
    Effect *effect = effect_with(fx_catalog(i), 16000, DEFAULTS);
    for (double from = 0; from < 1;) {
      const double to = from + rng_below(&rng, 150) / 16000.0;
      audio_run(pieces, effect, from, to);
      from = to;
    }
    for (int side = LEFT; side <= RIGHT; side++) {
      assert_near(stretch_difference(audio_part(whole, side, 0, 1), audio_part(pieces, side, 0, 1)),
                  0, 1e-6);
    }
    effect_free(effect);
    audio_free(whole);
    audio_free(pieces);
  }
}

static Audio mixed(const EffectType *type, float mix) {
  Audio audio = audio_noise(8000, 2, 0.3F);
  Effect *effect = effect_with(type, 8000, DEFAULTS);
  effect_set(effect, type->argument_count - 1, mix);
  audio_run(audio, effect, 0, 2);
  effect_free(effect);
  return audio;
}

static void every_mix_is_a_crossfade_from_dry_to_wet(void **state) {
  (void)state;
  Audio input = audio_noise(8000, 2, 0.3F);
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    const EffectType *type = fx_catalog(i);
    if (strcmp(type->arguments[type->argument_count - 1].name, FX_MIX_NAME) != 0) {
      continue;
    }
    Audio dry = mixed(type, 0);
    Audio little = mixed(type, 0.05F);
    Audio wet = mixed(type, 1);
    const Stretch original = audio_part(input, LEFT, 0, 2);
    const double change = stretch_difference(audio_part(wet, LEFT, 0, 2), original);
    assert_true(change > 0.1);
    assert_near(stretch_difference(audio_part(dry, LEFT, 0, 2), original), 0, 0);
    assert_near(stretch_difference(audio_part(little, LEFT, 0, 2), original), 0.05 * change, 1e-5);
    audio_free(dry);
    audio_free(little);
    audio_free(wet);
  }
  audio_free(input);
}

static void defaults_are_heard_unless_a_switch_must_start_them(void **state) {
  (void)state;
  Audio input = audio_noise(8000, 2, 0.3F);
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    const EffectType *type = fx_catalog(i);
    Audio output = audio_through(audio_noise(8000, 2, 0.3F), type, DEFAULTS);
    const Stretch right = audio_part(output, RIGHT, 0, 2);
    const double change = stretch_difference(right, audio_part(input, RIGHT, 0, 2));
    assert_true(type == &fx_repeater || type == &fx_simple_looper ? change == 0 : change > 0.05);
    assert_true(stretch_rms(right) > 0.02);
    audio_free(output);
  }
  audio_free(input);
}

static void controls_glide_with_their_half_time(void **state) {
  (void)state;
  for (int rate = 48000; rate <= 192000; rate *= 4) {
    Audio audio = audio_steady(rate, 0.2, 1);
    Effect *effect = effect_with(&fx_volume, rate, CONTROLS(0));
    audio_run(audio, effect, 0, 0.1);
    effect_set(effect, 0, 7);
    effect_set(effect, 0, NAN);
    audio_run(audio, effect, 0.1, 0.2);
    assert_within_percent(stretch_onset(audio_part(audio, LEFT, 0.1, 0.2), 0.5), 0.005, 2);
    assert_near(audio.sides[LEFT][audio.frames - 1], 1, 1e-4);
    effect_free(effect);
    audio_free(audio);
  }
}

int main(int argc, char **argv) {
  const struct CMUnitTest full[] = {cmocka_unit_test(every_corner_in_full)};
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_minute_at_the_corners_stays_bounded),
      cmocka_unit_test(jumping_between_all_corners_stays_bounded_at_any_rate),
      cmocka_unit_test(the_period_does_not_change_the_sound),
      cmocka_unit_test(every_mix_is_a_crossfade_from_dry_to_wet),
      cmocka_unit_test(defaults_are_heard_unless_a_switch_must_start_them),
      cmocka_unit_test(controls_glide_with_their_half_time),
  };
  return argc > 1 && strcmp(argv[1], "--full") == 0 ? cmocka_run_group_tests(full, NULL, NULL)
                                                    : cmocka_run_group_tests(tests, NULL, NULL);
}
