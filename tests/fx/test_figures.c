// SPDX-License-Identifier: MIT
// Against figures measured from COSMO's own effects in Csound 6.18 at 48 kHz: within 1 dB, 2% in
// time and frequency, and 10% in RT60.
#include "base/mem.h"
#include "fixtures/stereo_audio.h"
#include "fx/dsp/filter.h"

#include <stdlib.h>

static const double RATE = 48000;
static const double RATES[] = {44100, 48000, 96000};

typedef struct {
  double dc, peak, peak_hertz, corner_hertz; ///< The corner is 3 dB below DC.
} Response;

static Response lowpass_response(float cutoff, float resonance) {
  const float small = 1e-4F;
  Audio audio =
      audio_through(audio_impulse(RATE, 0.1, small), &fx_lowpass, CONTROLS(cutoff, resonance, 0));
  const Stretch left = audio_part(audio, LEFT, 0, INFINITY);
  Response response = {.dc = decibels(stretch_response(left, 0) / small), .peak = -INFINITY};
  for (int step = 0; response.corner_hertz == 0; step++) {
    const double hertz = 100 * pow(1.003, step);
    const double gain = decibels(stretch_response(left, hertz) / small);
    response.peak_hertz = gain > response.peak ? hertz : response.peak_hertz;
    response.peak = fmax(gain, response.peak);
    response.corner_hertz = gain > response.dc - 3 ? 0 : hertz;
  }
  audio_free(audio);
  return response;
}

static void lowpass(void **state) {
  (void)state;
  static const struct {
    float cutoff;
    Response expected;
  } ROWS[] = {{0.25F, {-9.9, -5.6, 365, 557}},
              {0.5F, {-8.8, -4.7, 1206, 1857}},
              {0.8F, {-5.2, -2.6, 4013, 6359}}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    const Response response = lowpass_response(ROWS[i].cutoff, 0.3F);
    assert_near(response.dc, ROWS[i].expected.dc, 1);
    assert_near(response.peak, ROWS[i].expected.peak, 1);
    assert_within_percent(response.peak_hertz, ROWS[i].expected.peak_hertz, 2);
    assert_within_percent(response.corner_hertz, ROWS[i].expected.corner_hertz, 2);
  }
  const Response flat = lowpass_response(0.5F, 0);
  assert_near(flat.dc, 0, 1);
  assert_within_percent(flat.corner_hertz, 647, 2);
  const Response sharp = lowpass_response(0.5F, 0.9F);
  assert_near(sharp.dc, -15.9, 1);
  assert_near(sharp.peak, 16.5, 1);
  assert_within_percent(sharp.peak_hertz, 1807, 2);
}

// Both sides are the same here, and so must be within 1 dB of both of the original's.
static void tremolo(void **state) {
  (void)state;
  static const struct {
    float frequency, depth;
    double lowest[FX_SIDES], highest[FX_SIDES], line;
  } ROWS[] = {{0.8F, 1, {0.365, 0.377}, {0.450, 0.500}, 14.68},
              {0.8F, 0.5F, {0.205, 0.247}, {0.389, 0.455}, 7.35},
              {0.5F, 1, {-0.450, -0.500}, {0.450, 0.500}, 2.31}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Audio audio = audio_through(audio_steady(RATE, 4, 1), &fx_tremolo,
                                CONTROLS(ROWS[i].frequency, ROWS[i].depth));
    for (int side = LEFT; side <= RIGHT; side++) {
      const Stretch gain = audio_part(audio, side, 1, 4);
      assert_near(decibels(stretch_min(gain) / ROWS[i].lowest[side]), 0, 1);
      assert_near(decibels(stretch_max(gain) / ROWS[i].highest[side]), 0, 1);
    }
    assert_within_percent(stretch_strongest(audio_part(audio, LEFT, 1, 4), 1, 20), ROWS[i].line, 2);
    audio_free(audio);
  }
}

static Audio burst(double rate, double seconds, double length) {
  Audio audio = audio_sine(rate, seconds, 500, 0.01);
  audio_mute(audio, LEFT, length, INFINITY);
  audio_mute(audio, RIGHT, length, INFINITY);
  return audio;
}

static void analog_delay_times(void **state) {
  (void)state;
  static const struct {
    float time;
    double seconds[FX_SIDES];
  } ROWS[] = {{0.2F, {0.1309, 0.1335}}, {0.5F, {0.4813, 0.4909}}, {1, {2, 2.04}}};
  for (size_t i = 0; i < COUNT_OF(ROWS) * COUNT_OF(RATES); i++) {
    const double *seconds = ROWS[i % COUNT_OF(ROWS)].seconds;
    Audio audio = audio_through(burst(RATES[i / COUNT_OF(ROWS)], 2.5 * seconds[LEFT], 0.02),
                                &fx_analog_delay, CONTROLS(ROWS[i % COUNT_OF(ROWS)].time, 0.4F, 1));
    for (int side = LEFT; side <= RIGHT; side++) {
      const double half_way = 1.5 * seconds[side];
      const Stretch echo = audio_part(audio, side, 0, half_way);
      const double first = stretch_onset(echo, 0.001);
      const double second =
          half_way + stretch_onset(audio_part(audio, side, half_way, INFINITY), 0.0005);
      assert_within_percent(first, seconds[side], 0.2);
      assert_near(decibels(stretch_peak(echo) / 0.01), 0, 1);
      assert_near(second - 2 * first, 0.0014, 0.0002);
    }
    audio_free(audio);
  }
}

static void analog_delay_feedback(void **state) {
  (void)state;
  static const double ROWS[][2] = {{0.4, -4.82}, {0.6, -1.30}, {0.7, 0.04}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Audio audio = audio_through(burst(RATE, 0.5, 0.04), &fx_analog_delay,
                                CONTROLS(0.2F, (float)ROWS[i][0], 1));
    const double second = stretch_rms(audio_part(audio, LEFT, 0.25, 0.35));
    const double third = stretch_rms(audio_part(audio, LEFT, 0.38, 0.48));
    assert_near(decibels(third / second), ROWS[i][1], 0.2);
    audio_free(audio);
  }
}

// Schroeder's backward integral from -5 to -35 dB, in the octave around `centre` unless that is 0.
static double rt60(Stretch response, double centre) {
  double *energy = mem_new(response.count + 1, sizeof *energy);
  const SvfTuning tuning =
      svf_tune_bandpass(fmax(centre, 1) / response.rate, centre * M_SQRT1_2 / response.rate);
  Svf filters[3] = {{0}};
  for (size_t i = 0; i < response.count; i++) {
    float sample = response.samples[i];
    for (size_t stage = 0; centre > 0 && stage < COUNT_OF(filters); stage++) {
      sample = svf_bandpass(&filters[stage], &tuning, sample);
    }
    energy[i] = (double)sample * sample;
  }
  for (size_t i = response.count; i-- > 0;) {
    energy[i] += energy[i + 1];
  }
  double count = 0, sum_t = 0, sum_level = 0, sum_tt = 0, sum_product = 0;
  for (size_t i = 0; i < response.count; i += 16) {
    const double t = (double)i / response.rate;
    const double level = 10 * log10(energy[i] / energy[0]);
    if (level <= -5 && level >= -35) {
      count++;
      sum_t += t;
      sum_level += level;
      sum_tt += t * t;
      sum_product += t * level;
    }
  }
  free(energy);
  return -60 * (count * sum_tt - sum_t * sum_t) / (count * sum_product - sum_t * sum_level);
}

static void reverb(void **state) {
  (void)state;
  static const struct {
    float decay;
    double broadband, at_1k, at_4k;
  } ROWS[] = {{0.5F, 0.76, 0.80, 0.70}, {0.85F, 2.95, 3.06, 1.77}, {0.95F, 9.24, 8.05, 2.95}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Audio audio = audio_through(audio_impulse(RATE, 1.5 * ROWS[i].broadband, 1), &fx_reverb,
                                CONTROLS(ROWS[i].decay, 0.5F, 1));
    const Stretch left = audio_part(audio, LEFT, 0, INFINITY);
    assert_within_percent(rt60(left, 0), ROWS[i].broadband, 10);
    assert_within_percent(rt60(left, 1000), ROWS[i].at_1k, 10);
    assert_within_percent(rt60(left, 4000), ROWS[i].at_4k, 10);
    assert_within_percent(stretch_onset(left, 1e-3), 0.0499, 2);
    audio_free(audio);
  }
  for (size_t i = 0; i < COUNT_OF(RATES); i++) {
    Audio audio =
        audio_through(audio_impulse(RATES[i], 4, 1), &fx_reverb, CONTROLS(0.85F, 0.5F, 1));
    assert_within_percent(rt60(audio_part(audio, LEFT, 0, 4), 1000), 3.06, 10);
    audio_free(audio);
  }
}

static void pitch_shifter(void **state) {
  (void)state;
  static const double ROWS[][3] = {{0, 0.5, -5.4},       {0.25, 0.7071, -2.8}, {0.5, 1, 0},
                                   {0.75, 1.4142, -4.1}, {0.78, 1.4983, -1.6}, {1, 2, -4.1}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Audio audio = audio_through(audio_sine(RATE, 1, 440, 0.5), &fx_pitch_shifter,
                                CONTROLS((float)ROWS[i][0], 0, 1));
    assert_within_percent(stretch_strongest(audio_part(audio, LEFT, 0.8, 1), 100, 1200),
                          440 * ROWS[i][1], 0.2);
    assert_near(decibels(stretch_rms(audio_part(audio, LEFT, 0.5, 1)) / (0.5 * M_SQRT1_2)),
                ROWS[i][2], 1);
    audio_free(audio);
  }
  Audio click = audio_through(audio_impulse(RATE, 0.2, 1), &fx_pitch_shifter, CONTROLS(0.5F, 0, 1));
  assert_within_percent(stretch_peak_time(audio_part(click, LEFT, 0, 1)) * RATE, 3072, 2);
  audio_free(click);
}

static void hack(void **state) {
  (void)state;
  static const double ROWS[][2] = {{0, 0.5}, {0.3, 3.22}, {0.5, 7.37}, {1, 45}};
  for (size_t i = 0; i < COUNT_OF(ROWS) * COUNT_OF(RATES); i++) {
    const double *row = ROWS[i % COUNT_OF(ROWS)];
    Audio audio = audio_through(audio_steady(RATES[i / COUNT_OF(ROWS)], 2.5 / row[1], 1), &fx_hack,
                                CONTROLS((float)row[0], 1));
    const Stretch gate = audio_part(audio, LEFT, 0, INFINITY);
    assert_within_percent(stretch_crossing_rate(gate, 0.5), row[1], 2);
    assert_near(stretch_min(gate), -0.043, 0.003);
    assert_near(stretch_max(gate), 1.043, 0.003);
    audio_free(audio);
  }
}

static void wobble(void **state) {
  (void)state;
  static const double ROWS[][2] = {{0, 0.30}, {0.2, 0.96}, {0.5, 3.34}, {1, 19.99}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    // The sweep shows in the level of a tone above it.
    Audio audio = audio_through(audio_sine(RATE, 2.6 / ROWS[i][1], 8000, 0.1), &fx_wobble,
                                CONTROLS((float)ROWS[i][0], 1));
    const SvfTuning tuning = svf_tune_lowpass(100 / RATE);
    Svf envelope = {0};
    for (size_t at = 0; at < audio.frames; at++) {
      audio.sides[LEFT][at] =
          svf_lowpass(&envelope, &tuning, audio.sides[LEFT][at] * audio.sides[LEFT][at]);
    }
    const Stretch level = audio_part(audio, LEFT, 0, INFINITY);
    assert_within_percent(stretch_crossing_rate(level, stretch_max(level) / 2), ROWS[i][1], 2);
    audio_free(audio);
  }
  Audio low = audio_through(audio_sine(RATE, 2, 100, 0.1), &fx_wobble, CONTROLS(0.2F, 1));
  assert_near(decibels(stretch_rms(audio_part(low, LEFT, 0, 2)) / (0.1 * M_SQRT1_2)), -2.1, 1);
  audio_free(low);
}

static void volume(void **state) {
  (void)state;
  static const double GAINS[] = {0, 0.0462, 0.1544, 0.4075, 1};
  for (size_t i = 0; i < COUNT_OF(GAINS); i++) {
    Audio audio = audio_through(audio_steady(RATE, 0.01, 1), &fx_volume, CONTROLS((float)i / 4));
    assert_near(audio.sides[RIGHT][audio.frames - 1], GAINS[i], 1e-4);
    audio_free(audio);
  }
}

// The figures are the original's left side, which both sides follow here.
static void distortion(void **state) {
  (void)state;
  static const struct {
    double peak;
    float drive;
    double gain, thd;
  } ROWS[] = {
      {0.001, 0.3F, 16.7, 0}, {0.1, 0, -0.1, 3.2}, {0.1, 0.3F, 6.5, 30.9}, {0.1, 1, 5.4, 45.4}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Audio audio = audio_through(audio_sine(RATE, 0.2, 200, ROWS[i].peak), &fx_distortion,
                                CONTROLS(0.6F, ROWS[i].drive));
    const Stretch left = audio_part(audio, LEFT, 0.1, 0.2);
    const double ratio = stretch_rms(left) * M_SQRT2 / stretch_line(left, 200);
    assert_near(decibels(stretch_rms(left) * M_SQRT2 / ROWS[i].peak), ROWS[i].gain, 1);
    assert_near(100 * sqrt(fabs(ratio * ratio - 1)), ROWS[i].thd, 0.5);
    assert_near(stretch_line(left, 400), 0, 1e-5);
    assert_near(stretch_difference(left, audio_part(audio, RIGHT, 0.1, 0.2)), 0, 0);
    audio_free(audio);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lowpass),
      cmocka_unit_test(tremolo),
      cmocka_unit_test(analog_delay_times),
      cmocka_unit_test(analog_delay_feedback),
      cmocka_unit_test(reverb),
      cmocka_unit_test(pitch_shifter),
      cmocka_unit_test(hack),
      cmocka_unit_test(wobble),
      cmocka_unit_test(volume),
      cmocka_unit_test(distortion),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
