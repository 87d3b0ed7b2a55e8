// SPDX-License-Identifier: MIT
// What each effect is for, and the slips of the originals that are mended. test_figures.c has the
// effects for which there are measurements.
#include "base/mem.h"
#include "fixtures/stereo_audio.h"

static const double RATE = 48000;

// The sum of the samples near a moment: the size of an impulse's echo, wherever it falls.
static double echo_at(Audio audio, int side, double seconds) {
  return stretch_response(audio_part(audio, side, seconds - 0.003, seconds + 0.003), 0);
}

static Audio played_until(Audio audio, double seconds) {
  audio_mute(audio, LEFT, seconds, INFINITY);
  audio_mute(audio, RIGHT, seconds, INFINITY);
  return audio;
}

static Audio left_only(Audio audio) {
  audio_mute(audio, RIGHT, 0, INFINITY);
  return audio;
}

// Rises by 0.1 a second, so that a sample tells when it was played.
static Audio clock_signal(double seconds) {
  Audio audio = audio_silence(RATE, seconds);
  for (size_t i = 0; i < audio.frames; i++) {
    audio.sides[LEFT][i] = audio.sides[RIGHT][i] = (float)(0.1 * (double)i / RATE);
  }
  return audio;
}

static double time_heard(Audio audio, int side, double seconds) {
  return 10 * audio_part(audio, side, seconds, INFINITY).samples[0];
}

// Turns a delayed clock_signal into its delay.
static Stretch delay_of(Audio audio, int side, double from) {
  for (size_t i = 0; i < audio.frames; i++) {
    audio.sides[side][i] = (float)((double)i / RATE - 10 * audio.sides[side][i]);
  }
  return audio_part(audio, side, from, INFINITY);
}

static void blur_sustains_a_note_for_its_time(void **state) {
  (void)state;
  Audio brief = audio_through(played_until(audio_sine(RATE, 2, 440, 0.5), 0.5), &fx_blur,
                              CONTROLS(0, 0, 1, 1));
  Audio lasting = audio_through(played_until(audio_sine(RATE, 2, 440, 0.5), 0.5), &fx_blur,
                                CONTROLS(1, 1, 1, 1));
  assert_true(stretch_rms(audio_part(brief, LEFT, 0.4, 0.6)) > 0.1);
  assert_near(stretch_rms(audio_part(brief, LEFT, 0.9, 2)), 0, 1e-5);
  assert_true(stretch_rms(audio_part(lasting, LEFT, 1.5, 2)) > 0.1);
  assert_within_percent(stretch_strongest(audio_part(lasting, LEFT, 1.7, 2), 200, 800), 440, 3);
  audio_free(brief);
  audio_free(lasting);
}

static void vocoders_keep_or_merge_the_sides(void **state) {
  (void)state;
  for (int stereo = 0; stereo <= 1; stereo++) {
    const Audio results[] = {audio_through(left_only(audio_sine(RATE, 0.5, 440, 0.5)), &fx_blur,
                                           CONTROLS(0, 0, 0.6F * (float)stereo, 1)),
                             audio_through(left_only(audio_sine(RATE, 0.5, 440, 0.5)),
                                           &fx_pitch_shifter,
                                           CONTROLS(1, 0.6F * (float)stereo, 1))};
    for (size_t i = 0; i < COUNT_OF(results); i++) {
      const double left = stretch_rms(audio_part(results[i], LEFT, 0.3, 0.5));
      assert_true(left > 0.05);
      assert_near(stretch_rms(audio_part(results[i], RIGHT, 0.3, 0.5)), stereo ? 0 : left, 1e-6);
      audio_free(results[i]);
    }
  }
}

static void pitch_shifter_adds_an_octave_by_default(void **state) {
  (void)state;
  static const double RATES[] = {22050, 44100, 192000};
  for (size_t i = 0; i < COUNT_OF(RATES); i++) {
    Audio audio = audio_through(audio_sine(RATES[i], 0.5, 440, 0.5), &fx_pitch_shifter, DEFAULTS);
    assert_near(stretch_line(audio_part(audio, LEFT, 0.2, 0.5), 440), 0.25, 0.01);
    assert_true(stretch_line(audio_part(audio, LEFT, 0.2, 0.5), 880) > 0.1);
    audio_free(audio);
  }
}

static void chorus_wavers_around_two_delays(void **state) {
  (void)state;
  Audio audio = audio_through(clock_signal(2.5), &fx_chorus, CONTROLS(0, 1));
  for (int side = LEFT; side <= RIGHT; side++) {
    const Stretch delay = delay_of(audio, side, 0.2);
    const double centre = side == LEFT ? 0.05 : 0.07;
    assert_near(stretch_min(delay), centre - 0.001, 3e-4);
    assert_near(stretch_max(delay), centre + 0.001, 3e-4);
    assert_within_percent(stretch_strongest(delay, 0.5, 6), side == LEFT ? 3 : 1, 2);
  }
  audio_free(audio);
}

static void fake_grainer_chops_each_side_at_35_hertz(void **state) {
  (void)state;
  Audio audio = audio_through(left_only(audio_steady(RATE, 0.5, 1)), &fx_fake_grainer, DEFAULTS);
  assert_within_percent(stretch_crossing_rate(audio_part(audio, LEFT, 0, 1), 0.5), 35, 0.5);
  assert_near(stretch_peak(audio_part(audio, RIGHT, 0, 1)), 0, 0);
  audio_free(audio);
}

static void multi_delay_has_a_rhythm_on_each_side(void **state) {
  (void)state;
  static const double TAPS[FX_SIDES][3] = {{1, 1.5, 4}, {1, 2, 3}};
  static const double GAINS[] = {1, 0.6, 0.4};
  const double time = 0.2410;
  for (int multi = 0; multi <= 1; multi++) {
    Audio audio = audio_through(audio_impulse(RATE, 1.1, 0.5F), &fx_multi_delay,
                                CONTROLS((float)multi, 0.5F, 0, 1, 1));
    for (int side = LEFT; side <= RIGHT; side++) {
      assert_near(stretch_peak(audio_part(audio, side, 0, time - 0.003)), 0, 0);
      for (size_t tap = 0; tap < COUNT_OF(GAINS); tap++) {
        assert_near(echo_at(audio, side, time * TAPS[side][tap]),
                    multi || tap == 0 ? 0.5 * GAINS[tap] : 0, 1e-4);
      }
    }
    audio_free(audio);
  }
}

static void multi_delay_keeps_its_sides_and_dies_away(void **state) {
  (void)state;
  Audio audio = audio_through(left_only(played_until(audio_noise(RATE, 6, 0.3F), 0.2)),
                              &fx_multi_delay, CONTROLS(1, 0.1F, 0.8F, 1, 1));
  assert_true(stretch_rms(audio_part(audio, LEFT, 0.5, 1)) > 1e-3);
  assert_near(stretch_rms(audio_part(audio, LEFT, 5.5, 6)), 0, 1e-3);
  assert_near(stretch_peak(audio_part(audio, RIGHT, 0, 6)), 0, 0);
  audio_free(audio);
}

static void rand_delay_swoops_differently_on_each_side(void **state) {
  (void)state;
  Audio audio = audio_through(audio_sine(RATE, 8, 1000, 0.5), &fx_rand_delay, CONTROLS(0.1F, 0, 1));
  double lowest = INFINITY;
  double highest = 0;
  for (int tenth = 10; tenth < 80; tenth++) {
    const double pitch =
        stretch_crossing_rate(audio_part(audio, LEFT, tenth / 10.0, (tenth + 1) / 10.0), 0);
    lowest = fmin(lowest, pitch);
    highest = fmax(highest, pitch);
  }
  assert_true(lowest < 700 && highest > 1400);
  const Stretch left = audio_part(audio, LEFT, 1, 8);
  // A triangle of peak 1 has an RMS of the root of a third.
  assert_near(decibels(stretch_rms(left) / (0.5 * M_SQRT1_2 / sqrt(3))), 0, 1);
  assert_true(stretch_difference(left, audio_part(audio, RIGHT, 1, 8)) > 0.5);
  audio_free(audio);
}

static void repeater_holds_until_it_is_switched_off(void **state) {
  (void)state;
  Audio audio = audio_impulse(RATE, 6, 0.5F);
  Effect *effect = effect_with(&fx_repeater, RATE, CONTROLS(0, 1, 1));
  audio_run(audio, effect, 0, 4.2);
  effect_set(effect, 2, 0);
  audio_run(audio, effect, 4.2, 6);
  for (int repeat = 0; repeat <= 9; repeat++) {
    assert_near(audio.sides[LEFT][repeat * 24000], 0.5, 1e-6);
  }
  assert_near(stretch_peak(audio_part(audio, LEFT, 4.6, 6)), 0, 1e-6);
  effect_free(effect);
  audio_free(audio);

  audio = audio_through(audio_impulse(RATE, 6.1, 0.5F), &fx_repeater, CONTROLS(1, 1, 1));
  assert_near(echo_at(audio, RIGHT, 6), 0.5, 1e-6);
  audio_free(audio);
}

static void reverse_plays_chunks_backwards(void **state) {
  (void)state;
  const double chunk = 0.775;
  Audio audio = audio_through(clock_signal(3), &fx_reverse, CONTROLS(0.5F, 1));
  assert_near(time_heard(audio, LEFT, 2 * chunk + 0.1), 2 * chunk - 0.1, 1e-3);
  assert_near(time_heard(audio, LEFT, 2 * chunk + 0.7), 2 * chunk - 0.7, 1e-3);
  assert_near(time_heard(audio, RIGHT, 3 * chunk + 0.2), 3 * chunk - 0.2, 1e-3);
  assert_true(stretch_largest_step(audio_part(audio, LEFT, 0, 3)) < 1e-3);
  audio_free(audio);
}

static void simple_looper_records_loops_turns_and_pauses(void **state) {
  (void)state;
  enum { RECORD, STOP_START, SPEED, REVERSE, THROUGH };
  Audio audio = clock_signal(6);
  Effect *effect = effect_with(&fx_simple_looper, RATE, CONTROLS(1, 0, 0.5F, 0, 0));
  audio_run(audio, effect, 0, 1);
  effect_set(effect, RECORD, 0);
  audio_run(audio, effect, 1, 3);
  assert_near(stretch_peak(audio_part(audio, LEFT, 0, 1)), 0, 0);
  assert_near(time_heard(audio, LEFT, 1.3), 0.3, 0.005);
  assert_near(time_heard(audio, RIGHT, 2.8), 0.8, 0.005);

  effect_set(effect, SPEED, 0.25F);
  effect_set(effect, REVERSE, 1);
  audio_run(audio, effect, 3, 4.5);
  assert_near(time_heard(audio, LEFT, 4.4) - time_heard(audio, LEFT, 4), -0.2, 0.005);

  effect_set(effect, STOP_START, 1);
  audio_run(audio, effect, 4.5, 5);
  assert_near(stretch_peak(audio_part(audio, LEFT, 4.51, 5)), 0, 0);
  effect_set(effect, STOP_START, 0);
  effect_set(effect, THROUGH, 1);
  audio_run(audio, effect, 5, 6);
  assert_near(time_heard(audio, LEFT, 5.01) - 5.01, time_heard(audio, LEFT, 4.49), 0.02);
  effect_free(effect);
  audio_free(audio);
}

static void sine_delay_swings_around_half_a_second(void **state) {
  (void)state;
  Audio audio = audio_through(clock_signal(2), &fx_sine_delay, CONTROLS(0.2F, 1, 0, 1));
  const Stretch delay = delay_of(audio, LEFT, 0.7);
  assert_near(stretch_min(delay), 0.5 - 0.1008, 1e-3);
  assert_near(stretch_max(delay), 0.5 + 0.1008, 1e-3);
  assert_within_percent(stretch_crossing_rate(delay, 0.5), 3, 1);
  audio_free(audio);
}

static void solina_chorus_has_three_voices_and_two_sides(void **state) {
  (void)state;
  for (int stereo = 0; stereo <= 1; stereo++) {
    Audio audio = audio_through(audio_impulse(RATE, 0.02, 1), &fx_solina_chorus,
                                CONTROLS(0, 1, 0, 1, (float)stereo, 1));
    // At the start one voice is at its longest delay, and the other two share one near the
    // shortest.
    assert_near(stretch_response(audio_part(audio, LEFT, 0.0050, 0.0056), 0), 2.0 / 3, 1e-3);
    assert_near(stretch_response(audio_part(audio, LEFT, 0.0067, 0.0073), 0), 1.0 / 3, 1e-3);
    const double apart =
        stretch_difference(audio_part(audio, LEFT, 0, 1), audio_part(audio, RIGHT, 0, 1));
    assert_true(stereo ? apart > 0.1 : apart == 0);
    audio_free(audio);
  }
}

static void tremolo_passes_the_sound_at_depth_zero(void **state) {
  (void)state;
  Audio audio = audio_steady(RATE, 2, 1);
  Effect *effect = effect_with(&fx_tremolo, RATE, DEFAULTS);
  audio_run(audio, effect, 0, 1);
  effect_set(effect, 1, 0);
  audio_run(audio, effect, 1, 2);
  assert_near(stretch_min(audio_part(audio, LEFT, 1.5, 2)), 1, 1e-6);
  assert_true(stretch_largest_step(audio_part(audio, LEFT, 0, 2)) < 0.002);
  effect_free(effect);
  audio_free(audio);
}

// When the echo of a click comes on the left, after a first attack of the given size.
static double trigger_delay_time(float attack, float level) {
  Audio audio = played_until(audio_steady(RATE, 5, attack), 0.05);
  audio.sides[LEFT][(size_t)(3 * RATE)] = 0.01F;
  audio_through(audio, &fx_trigger_delay,
                CONTROLS(0.1F, 0.1F, 0.6F, 0, 0, 1, level, 0, 0.5F, 1, 1));
  const double time = stretch_onset(audio_part(audio, LEFT, 3, 5), 1e-3);
  audio_free(audio);
  return time;
}

static void trigger_delay_draws_a_time_at_an_attack(void **state) {
  (void)state;
  assert_within_percent(trigger_delay_time(0.01F, 1), 0.0576, 1);
  const double drawn = trigger_delay_time(0.5F, 1);
  assert_true(drawn > 0.07 && drawn < 0.663);
  assert_true(isnan(trigger_delay_time(0.5F, 0)));
}

static void trigger_delay_bounces_between_the_sides(void **state) {
  (void)state;
  const double time = 0.0576;
  Audio audio =
      audio_through(played_until(audio_sine(RATE, 0.5, 2000, 0.3), 0.02), &fx_trigger_delay,
                    CONTROLS(0, 0.1F, 0.1F, 0.5F, 0.5F, 1, 1, 0, 0.5F, 1, 1));
  for (int echo = 1; echo <= 6; echo++) {
    const int side = echo % 2 ? LEFT : RIGHT;
    assert_true(stretch_rms(audio_part(audio, side, echo * time, echo * time + 0.02)) > 0.02);
    assert_near(stretch_rms(audio_part(audio, 1 - side, echo * time, echo * time + 0.02)), 0, 1e-3);
  }
  audio_free(audio);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(blur_sustains_a_note_for_its_time),
      cmocka_unit_test(vocoders_keep_or_merge_the_sides),
      cmocka_unit_test(pitch_shifter_adds_an_octave_by_default),
      cmocka_unit_test(chorus_wavers_around_two_delays),
      cmocka_unit_test(fake_grainer_chops_each_side_at_35_hertz),
      cmocka_unit_test(multi_delay_has_a_rhythm_on_each_side),
      cmocka_unit_test(multi_delay_keeps_its_sides_and_dies_away),
      cmocka_unit_test(rand_delay_swoops_differently_on_each_side),
      cmocka_unit_test(repeater_holds_until_it_is_switched_off),
      cmocka_unit_test(reverse_plays_chunks_backwards),
      cmocka_unit_test(simple_looper_records_loops_turns_and_pauses),
      cmocka_unit_test(sine_delay_swings_around_half_a_second),
      cmocka_unit_test(solina_chorus_has_three_voices_and_two_sides),
      cmocka_unit_test(tremolo_passes_the_sound_at_depth_zero),
      cmocka_unit_test(trigger_delay_draws_a_time_at_an_attack),
      cmocka_unit_test(trigger_delay_bounces_between_the_sides),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
