// SPDX-License-Identifier: MIT
// Capture: finding the phrase that was just played, and making it a take.
#include "base/mem.h"
#include "base/rng.h"
#include "engine/capture/phrase.h"
#include "fixtures/engine_sim.h"

#include <math.h>
#include <stdlib.h>

enum { RATE = 4000, LENGTH = 60 * RATE };

typedef struct {
  int count;
  double beat;     ///< Seconds from note to note.
  int pitches[16]; ///< Semitones; negative for a rest.
} Riff;

static Riff random_riff(Rng *rng) {
  Riff riff = {6 + (int)rng_below(rng, 11), 0.18 + 0.25 * rng_uniform(rng)};
  for (int i = 0; i < riff.count; i++) {
    const bool rests = i > 0 && riff.pitches[i - 1] >= 0 && rng_below(rng, 6) == 0;
    riff.pitches[i] = rests ? -1 : (int)rng_below(rng, 15);
  }
  return riff;
}

// With `looseness` 1, notes are up to 15 ms early or late and 2 dB louder or softer.
static double play(float *samples, const Riff *riff, double at, double looseness, Rng *rng) {
  for (int note = 0; note < riff->count; note++) {
    const double start = at + note * riff->beat + looseness * 0.03 * (rng_uniform(rng) - 0.5);
    const double level = 0.2 * (1 + looseness * 0.5 * (rng_uniform(rng) - 0.5));
    const double hertz = 110 * exp2(riff->pitches[note] / 12.0);
    for (int i = (int)ceil(start * RATE); riff->pitches[note] >= 0 && i < (start + 0.7) * RATE;
         i++) {
      const double time = (double)i / RATE - start;
      const double phase = 2 * M_PI * hertz * time;
      samples[i] += (float)(level * exp(-6 * time) * (sin(phase) + 0.5 * sin(2 * phase)));
    }
  }
  return at + riff->count * riff->beat;
}

static float *new_hiss(Rng *rng) {
  float *samples = mem_new(LENGTH, sizeof *samples);
  for (int i = 0; i < LENGTH; i++) {
    samples[i] = 0.003F * (rng_uniform(rng) - 0.5F);
  }
  return samples;
}

static void a_repeated_phrase_gives_one_period(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < support_rounds(24); seed++) {
    Rng rng = {seed};
    float *samples = new_hiss(&rng);
    const double looseness = (double)(seed % 2);
    const bool after_rest = seed % 3 > 0;
    const Riff other = random_riff(&rng);
    const Riff riff = random_riff(&rng);
    const double first = play(samples, &other, 1, 1, &rng) + (after_rest ? 2 : 0);
    double end = first;
    for (uint32_t rounds = (after_rest ? 2 : 4) + rng_below(&rng, 3); rounds > 0; rounds--) {
      end = play(samples, &riff, end, looseness, &rng);
    }
    // The switch comes a little early, or after the player has stopped.
    PlayedPhrase phrase;
    assert_true(phrase_find(samples, (size_t)((end - 0.1 + rng_uniform(&rng)) * RATE), RATE, 3e-4F,
                            &phrase));
    const double period = riff.count * riff.beat;
    const double error = (phrase.end - phrase.start) / RATE - period;
    const double offset = after_rest ? remainder(phrase.start / RATE - first, period) : 0;
    if (fabs(error) > (looseness > 0 ? 0.02 : 0.0002) || fabs(offset) > 0.05) {
      fail_msg("seed %d: a period of %g s is off by %g s, and its start by %g s", (int)seed, period,
               error, offset);
    }
    free(samples);
  }
}

static void a_phrase_played_once_reaches_back_to_the_last_rest(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < support_rounds(12); seed++) {
    Rng rng = {seed};
    float *samples = new_hiss(&rng);
    const Riff other = random_riff(&rng);
    Riff riff = random_riff(&rng);
    riff.pitches[riff.count - 1] = riff.pitches[riff.count - 2] = 3;
    const double first = play(samples, &other, 1, 1, &rng) + 2;
    const size_t count = (size_t)(play(samples, &riff, first, 0, &rng) * RATE);
    PlayedPhrase phrase;
    assert_true(phrase_find(samples, count, RATE, 3e-4F, &phrase));
    assert_near(phrase.start / RATE, first - 0.003, 0.003);
    assert_near(phrase.end, (double)count, 0);
    free(samples);
  }
}

// How far the loop is from what was played `delay` before, over the level of that.
static double departure(const EngineSim *sim, double from, double to, double delay) {
  const Excerpt heard = sim_excerpt(sim, sim->stems[0], from, to);
  const float *played = sim->in[0] + (heard.samples - sim->stems[0]) - lround(delay * sim->rate);
  double sum = 0;
  for (size_t i = 0; i < heard.count; i++) {
    sum += pow(heard.samples[i] - played[i], 2);
  }
  return sqrt(sum / (double)heard.count) / excerpt_rms((Excerpt){played, heard.count, sim->rate});
}

static void pluck_riff(EngineSim *sim, double at, double beat) {
  const double pitches[] = {220, 330, 247, 165};
  for (int note = 0; note < 4; note++) {
    sim_pluck(sim, 0, at + note * beat, pitches[note]);
  }
}

static void with_a_tempo_the_last_bars_come_in_in_time(void **state) {
  (void)state;
  const double presses[] = {2.8, 3.2};
  for (int i = 0; i < 4; i++) {
    EngineSim *sim =
        sim_new((SimSetup){"{loops: {count: 1, life: 0}, tempo: {bpm: 240}}", .seconds = 7});
    pluck_riff(sim, 1, 0.5);
    sim_at(sim, 0, i < 2 ? "/loop/1/bars 2" : "/loop/1/bars 0");
    sim_at(sim, presses[i % 2], "/loop/1/capture");
    sim_run_to(sim, 7);
    assert_near(sim_get(sim, "/loop/1/length"), 2, 1e-4);
    assert_near(departure(sim, 3.4, 4.9, 2), 0, 0.01);
    sim_free(sim);
  }
}

static void with_no_tempo_a_repeated_riff_goes_on_in_time(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 1, life: 0}", .seconds = 8});
  Error error;
  sim_run_to(sim, 0.5);
  assert_false(sim_try(sim, "/loop/1/capture", &error));
  assert_contains(error.text, "nothing was played");
  for (int round = 0; round < 3; round++) {
    pluck_riff(sim, 1 + round * 1.25, 0.3125);
  }
  sim_at(sim, 4.9, "/loop/1/capture");
  sim_run_to(sim, 8);
  assert_near(sim_get(sim, "/loop/1/length"), 1.25, 1e-4);
  assert_near(departure(sim, 5.1, 5.9, 2.5), 0, 0.1);
  sim_free(sim);
}

static void a_capture_reaches_back_a_minute(void **state) {
  (void)state;
  EngineSim *sim =
      sim_new((SimSetup){"{loops: {count: 1, life: 0}, tempo: {bpm: 120}}", .seconds = 65});
  pluck_riff(sim, 2.5, 0.3);
  Error error;
  sim_at(sim, 62.3, "/loop/1/bars 31");
  assert_false(sim_try(sim, "/loop/1/capture", &error));
  assert_contains(error.text, "at most 30 bars");
  sim_at(sim, 62.3, "/loop/1/bars 30");
  sim_at(sim, 62.3, "/loop/1/capture");
  sim_run_to(sim, 65);
  assert_near(departure(sim, 62.45, 64, 60), 0, 0.01);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_repeated_phrase_gives_one_period),
      cmocka_unit_test(a_phrase_played_once_reaches_back_to_the_last_rest),
      cmocka_unit_test(with_a_tempo_the_last_bars_come_in_in_time),
      cmocka_unit_test(a_capture_reaches_back_a_minute),
      cmocka_unit_test(with_no_tempo_a_repeated_riff_goes_on_in_time),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
