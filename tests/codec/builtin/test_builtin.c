// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK = 2048, STREAMS = LOOPER_INPUTS };

typedef struct {
  Codec *codec;
  float *latents;
  float input[STREAMS][BLOCK];
  float output[STREAMS][BLOCK];
} Pair;

static Pair *pair_new(void) {
  Pair *pair = mem_new(1, sizeof *pair);
  pair->codec = open_builtin(STREAMS);
  pair->latents = mem_new(STREAMS * pair->codec->info.latents, sizeof(float));
  assert_int_equal(pair->codec->info.block, BLOCK);
  return pair;
}

static void pair_free(Pair *pair) {
  codec_free(pair->codec);
  free(pair->latents);
  free(pair);
}

static void pair_run(Pair *pair, Clip clip, size_t first, uint32_t wanted) {
  for (size_t i = 0; i < BLOCK; i++) {
    pair->input[0][i] = first + i < clip.count ? clip.samples[first + i] : 0.0F;
  }
  codec_encode(pair->codec, (float *)pair->input, pair->latents, (1U << STREAMS) - 1U);
  codec_decode(pair->codec, pair->latents, (float *)pair->output, wanted);
}

// With the declared delay taken out.
static Clip round_trip(Clip clip) {
  Pair *pair = pair_new();
  const size_t delay = pair->codec->info.delay;
  const Clip copy = {mem_new(clip.count + delay + BLOCK, sizeof(float)), clip.count};
  for (size_t first = 0; first < clip.count + delay; first += BLOCK) {
    pair_run(pair, clip, first, 1U);
    memcpy(copy.samples + first, pair->output[0], sizeof pair->output[0]);
  }
  memmove(copy.samples, copy.samples + delay, clip.count * sizeof(float));
  pair_free(pair);
  return copy;
}

static double hz_of_sine(Clip clip) {
  double first = 0.0;
  double last = 0.0;
  int crossings = 0;
  for (size_t i = 1; i < clip.count; i++) {
    if (clip.samples[i - 1] < 0.0F && clip.samples[i] >= 0.0F) {
      last = (double)i - clip.samples[i] / (clip.samples[i] - clip.samples[i - 1]);
      first = crossings++ == 0 ? last : first;
    }
  }
  return (crossings - 1) * CLIP_RATE / (last - first);
}

static void keeps_the_pitch_and_level_of_every_note(void **state) {
  (void)state;
  double worst = 0.0;
  for (int semitone = 0; semitone <= 48; semitone++) {
    const double hz = 82.0 * exp2(semitone / 12.0);
    const Clip sine = clip_sine(hz, 0.3, 0.8);
    const Clip copy = round_trip(sine);
    const Clip steady = clip_part(copy, 0.2, 0.4);
    const double cents = 1200.0 * log2(hz_of_sine(steady) / hz);
    assert_near(cents, 0.0, 10.0);
    assert_near(clip_level_db(steady), clip_level_db(sine), 0.2);
    assert_true(clip_largest_step(steady) < 1.05 * clip_largest_step(sine));
    worst = fmax(worst, fabs(cents));
    free(sine.samples);
    free(copy.samples);
  }
  print_message("worst pitch error %.3f cents\n", worst);
}

static void check_recordings(const char *pattern) {
  glob_t found;
  assert_int_equal(glob(pattern, 0, NULL, &found), 0);
  for (size_t i = 0; i < found.gl_pathc; i++) {
    const Clip clip = clip_read(found.gl_pathv[i]);
    const Clip copy = round_trip(clip);
    const double level = clip_level_db(copy) - clip_level_db(clip);
    const double error = spectral_error_db(clip, copy);
    print_message("%s: level %+.2f dB, spectral error %.1f dB\n",
                  strrchr(found.gl_pathv[i], '/') + 1, level, error);
    assert_near(level, 0.0, 1.0);
    assert_true(error <= -12.0);
    free(clip.samples);
    free(copy.samples);
  }
  globfree(&found);
}

static void keeps_the_level_and_spectrum_of_debians_guitars(void **state) {
  (void)state;
  check_recordings("/usr/share/sonic-pi/samples/guit_*.flac");
}

static void keeps_the_level_and_spectrum_of_the_reference_guitars(void **state) {
  (void)state;
  char *folder = support_shared_path("guitar");
  assert_non_null(folder);
  char *pattern = mem_format("%s/*.flac", folder);
  check_recordings(pattern);
  free(pattern);
  free(folder);
}

static void keeps_the_level_of_drums_and_noise(void **state) {
  (void)state;
  const char *names[] = {"loop_amen", "loop_tabla", "drum_cymbal_open", "vinyl_hiss"};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    const Clip clip = clip_sample(names[i]);
    const Clip copy = round_trip(clip);
    print_message("%s: level %+.2f dB, spectral error %.1f dB\n", names[i],
                  clip_level_db(copy) - clip_level_db(clip), spectral_error_db(clip, copy));
    assert_near(clip_level_db(copy), clip_level_db(clip), 2.0);
    free(clip.samples);
    free(copy.samples);
  }
}

static void lags_by_the_delay_that_it_declares(void **state) {
  (void)state;
  const Clip melody = clip_melody(1, 3.0);
  const Clip copy = round_trip(melody);
  assert_near(envelope_lag(melody, copy), 0.0, 0.004);
  free(melody.samples);
  free(copy.samples);
}

static void sounds_the_same_60_db_down(void **state) {
  (void)state;
  const Clip melody = clip_melody(2, 2.0);
  const Clip loud = round_trip(melody);
  clip_scale(melody, -60.0);
  const Clip quiet = round_trip(melody);
  clip_scale(quiet, 60.0);
  assert_near(clip_level_db(quiet), clip_level_db(loud), 0.1);
  assert_true(spectral_error_db(loud, quiet) < -20.0);
  free(melody.samples);
  free(loud.samples);
  free(quiet.samples);
}

static void silence_stays_silence_beside_a_loud_stream(void **state) {
  (void)state;
  const Clip melody = clip_melody(3, 0.5);
  Pair *pair = pair_new();
  float silence[BLOCK] = {0};
  for (size_t first = 0; first < melody.count + 8 * BLOCK; first += BLOCK) {
    pair_run(pair, melody, first, 3U);
    assert_near(clip_difference((Clip){pair->output[1], BLOCK}, (Clip){silence, BLOCK}), 0.0, 0.0);
  }
  assert_near(clip_difference((Clip){pair->output[0], BLOCK}, (Clip){silence, BLOCK}), 0.0, 0.0);
  pair_free(pair);
  free(melody.samples);
}

static void a_stream_leaves_and_returns_without_a_click(void **state) {
  (void)state;
  const Clip sine = clip_sine(220.0, 0.5, 24.0 * BLOCK / CLIP_RATE);
  const Clip copy = {mem_new(sine.count, sizeof(float)), sine.count};
  Pair *pair = pair_new();
  for (size_t block = 0; block < 24; block++) {
    pair_run(pair, sine, block * BLOCK, block < 8 || block >= 16);
    memcpy(copy.samples + block * BLOCK, pair->output[0], sizeof pair->output[0]);
  }
  assert_true(clip_largest_step(copy) < 1.3 * clip_largest_step(sine));
  assert_true(clip_level_db((Clip){copy.samples + 12 * BLOCK, 4 * BLOCK}) < -200.0);
  assert_near(clip_level_db((Clip){copy.samples + 20 * BLOCK, 4 * BLOCK}), -9.0, 0.2);
  pair_free(pair);
  free(sine.samples);
  free(copy.samples);
}

static void recovers_from_samples_and_latents_that_are_not_numbers(void **state) {
  (void)state;
  const float bad[] = {NAN, INFINITY, -INFINITY, 1e30F, -1e30F, 1e-42F};
  const Clip sine = clip_sine(440.0, 0.5, 1.0);
  memcpy(sine.samples + 3000, bad, sizeof bad);
  Pair *pair = pair_new();
  for (size_t i = 0; i < pair->codec->info.latents; i++) {
    pair->latents[i] = bad[i % COUNT_OF(bad)];
  }
  codec_decode(pair->codec, pair->latents, (float *)pair->output, 1U);
  for (size_t block = 0; block < 12; block++) {
    pair_run(pair, sine, block * BLOCK, 1U);
    assert_true(isfinite(clip_level_db((Clip){pair->output[0], BLOCK})));
  }
  assert_near(clip_level_db((Clip){pair->output[0], BLOCK}), -9.0, 0.2);
  pair_free(pair);
  free(sine.samples);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(keeps_the_pitch_and_level_of_every_note),
      cmocka_unit_test(keeps_the_level_and_spectrum_of_debians_guitars),
      cmocka_unit_test(keeps_the_level_of_drums_and_noise),
      cmocka_unit_test(lags_by_the_delay_that_it_declares),
      cmocka_unit_test(sounds_the_same_60_db_down),
      cmocka_unit_test(silence_stays_silence_beside_a_loud_stream),
      cmocka_unit_test(a_stream_leaves_and_returns_without_a_click),
      cmocka_unit_test(recovers_from_samples_and_latents_that_are_not_numbers),
  };
  const struct CMUnitTest shared[] = {
      cmocka_unit_test(keeps_the_level_and_spectrum_of_the_reference_guitars)};
  return support_wants_shared(argc, argv) ? cmocka_run_group_tests(shared, NULL, NULL)
                                          : cmocka_run_group_tests(tests, NULL, NULL);
}
