// SPDX-License-Identifier: MIT
// Seeded random playing, with both codecs: whatever is done, the output is finite and under full
// scale, and undo brings back what was there.
#include "base/mem.h"
#include "fixtures/random_player.h"

#include <stdio.h>
#include <stdlib.h>

enum { LOOPS = 3 };
static const double WILD_SECONDS = 8;
static const double SECONDS = 26;

static void play_at_random(EngineSim *sim, Rng *rng) {
  static const int periods[] = {16, 64, 100, 256, 1024, 4096};
  for (double time = 0; time < WILD_SECONDS;) {
    sim_run_to(sim, time);
    random_player_act(sim, rng);
    if (rng_below(rng, 30) == 0) {
      sim->period = periods[rng_below(rng, COUNT_OF(periods))];
    }
    sim->stalled = rng_below(rng, 40) == 0;
    time += 0.15 * rng_uniform(rng) * rng_uniform(rng);
  }
  sim->stalled = false;
  sim->period = 256;
}

static void send_to_loop(EngineSim *sim, double *time, int loop, const char *command, double wait) {
  char text[48];
  snprintf(text, sizeof text, "/loop/%d/%s", loop + 1, command);
  sim_at(sim, *time, text);
  *time += wait;
  sim_run_to(sim, *time);
}

static LoopReading reading_of(const EngineSim *sim, int loop) {
  LoopReading reading;
  looper_read(engine_looper(sim->engine), loop, &reading);
  return reading;
}

// Lifts every foot, and waits for what was quantised.
static double calm_down(EngineSim *sim) {
  double time = WILD_SECONDS + 0.2;
  static const char *const commands[] = {"/auto 0", "/tempo/quantise off", "/input/1/gain 1"};
  for (size_t i = 0; i < COUNT_OF(commands); i++) {
    sim_at(sim, time, commands[i]);
  }
  static const char *const lifts[] = {"wait 0", "bars 0", "cycle 0", "restart", "input 1"};
  for (int loop = 0; loop < LOOPS; loop++) {
    for (size_t i = 0; i < COUNT_OF(lifts); i++) {
      send_to_loop(sim, &time, loop, lifts[i], 0.02);
    }
  }
  for (int loop = 0; loop < LOOPS; loop++) {
    char address[32];
    snprintf(address, sizeof address, "/loop/%d/armed", loop + 1);
    do {
      time += 0.1;
      sim_run_to(sim, time);
    } while (sim_get(sim, address) != 0);
    assert_int_not_equal(reading_of(sim, loop).state, LOOP_RECORDING);
  }
  return time;
}

// Each take has a length of its own, which tells them apart.
static void check_undo(EngineSim *sim, Rng *rng, double time) {
  const int loop = (int)rng_below(rng, LOOPS);
  int64_t lengths[LOOPER_UNDO_STEPS + 1] = {reading_of(sim, loop).length};
  const int steps = 2 + (int)rng_below(rng, LOOPER_UNDO_STEPS - 1);
  for (int step = 1; step <= steps; step++) {
    if (lengths[step - 1] > 0 && rng_below(rng, 3) == 0) {
      send_to_loop(sim, &time, loop, "erase", 0.1);
    } else {
      sim_pluck(sim, 0, time + 0.05, 196);
      send_to_loop(sim, &time, loop, "record 1", 0.2 + 0.2 * rng_uniform(rng));
      send_to_loop(sim, &time, loop, "record 0", 0.1);
    }
    lengths[step] = reading_of(sim, loop).length;
    assert_int_not_equal(lengths[step], lengths[step - 1]);
  }
  for (int step = steps - 1; step >= 0; step--) {
    send_to_loop(sim, &time, loop, "undo", 0.1);
    assert_int_equal(reading_of(sim, loop).length, lengths[step]);
    assert_int_equal(reading_of(sim, loop).state, lengths[step] ? LOOP_PLAYING : LOOP_EMPTY);
  }
  send_to_loop(sim, &time, loop, "redo", 0.1);
  assert_int_equal(reading_of(sim, loop).length, lengths[1]);
}

static void play_a_round(const char *model, uint64_t seed) {
  print_message("%s, seed %d\n", model, (int)seed);
  char *gig = mem_format("{model: \"%s\", loops: {count: %d, algorithm: %s}}", model, LOOPS,
                         seed % 3 == 0 ? "paper" : "living");
  EngineSim *sim = sim_new(
      (SimSetup){gig, seed % 2 ? 48000 : 44100, .seconds = SECONDS, .live = true, .seed = seed});
  Rng rng = {seed};
  random_player_fill_inputs(sim, &rng);
  play_at_random(sim, &rng);
  const double calm = calm_down(sim);
  check_undo(sim, &rng, calm);
  double loudest_loop = 0;
  for (int port = 0; port < 2 + LOOPS; port++) {
    const float *signal = port < 2 ? sim->out[port] : sim->ports[port - 2];
    assert_true(excerpt_peak(sim_excerpt(sim, signal, 0, SECONDS)) < 1);
  }
  for (int loop = 0; loop < LOOPS; loop++) {
    const double peak = excerpt_peak(sim_excerpt(sim, sim->stems[loop], 0, SECONDS));
    assert_true(isfinite(peak));
    loudest_loop = fmax(loudest_loop, peak);
  }
  assert_true(loudest_loop > 0.001);
  sim_free(sim);
  free(gig);
}

static void play_rounds(const char *model, int usual) {
  for (uint64_t seed = 1; seed <= support_rounds(usual); seed++) {
    play_a_round(model, seed);
  }
}

static void with_builtin(void **state) {
  (void)state;
  play_rounds("builtin", 4);
}

static void with_a_rave_export(void **state) {
  (void)state;
  char *path = support_model_path("small.ts");
  play_rounds(path, 2);
  free(path);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(with_builtin),
      cmocka_unit_test(with_a_rave_export),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
