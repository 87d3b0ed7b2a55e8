// SPDX-License-Identifier: MIT
// The engine on its four threads, for ThreadSanitizer.
#include "base/triple_buffer.h"
#include "fixtures/live_threads.h"
#include "fixtures/random_player.h"
#include "loop/saved/looper_scene.h"

#include <pthread.h>
#include <unistd.h>

enum { VERSIONS = 100000, WORDS = 32 };

static void *write_versions(void *latest) {
  for (int version = 1; version <= VERSIONS; version++) {
    int words[WORDS];
    for (int i = 0; i < WORDS; i++) {
      words[i] = version;
    }
    triple_buffer_write(latest, words);
  }
  return NULL;
}

static void the_latest_value_is_never_torn_and_never_goes_back(void **state) {
  (void)state;
  TripleBuffer *latest = triple_buffer_new(WORDS * sizeof(int));
  pthread_t writer;
  assert_int_equal(pthread_create(&writer, NULL, write_versions, latest), 0);
  for (int seen = 0; seen < VERSIONS;) {
    const int *words = triple_buffer_read(latest);
    assert_true(words[0] >= seen && words[WORDS - 1] == words[0]);
    seen = words[0];
  }
  pthread_join(writer, NULL);
  triple_buffer_free(latest);
}

typedef struct {
  EngineSim *sim;
  LiveThreads *threads;
  sem_t cycles;
  atomic_bool ending;
  int steps;
} Band;

static void *run_callback(void *context) {
  Band *band = context;
  while (sem_wait(&band->cycles) == 0 && !band->ending) {
    const EngineCycle cycle = sim_next_cycle(band->sim);
    live_threads_process(band->threads, &cycle);
  }
  return NULL;
}

static bool capture(Looper *looper, void *scene) {
  return looper_capture(looper, scene);
}

// Keeps each thread a little behind the one that feeds it, so that all four overlap.
static void control_step(Band *band) {
  assert_true(++band->steps < 20000);
  wait_until_few_are_left(&band->cycles);
  live_threads_let_catch_up(band->threads);
  sem_post(&band->cycles);
  engine_poll(band->sim->engine, band->steps * 0.01);
  usleep(200);
}

static void play_a_round(Band *band, Rng *rng, int round) {
  Engine *engine = band->sim->engine;
  engine_set_freewheeling(engine, round % 3 == 1);
  engine_set_timing(engine, &(EngineTiming){512, 64 * (round % 4), 128});
  engine_tap_start(engine);
  for (int i = 0; i < 100; i++) {
    control_step(band);
    if (i % 4 == 0) {
      random_player_act(band->sim, rng);
    }
  }
  float pairs[2 * 512];
  assert_int_equal(engine_tap_read(engine, pairs, 512), 512);
  engine_tap_stop(engine);
  EngineJob job = {capture, looper_scene_new(engine_looper(engine))};
  assert_true(engine_submit(engine, &job));
  while (!job.done) {
    control_step(band);
  }
  assert_int_equal(looper_scene_loops(job.context), 3);
  looper_scene_free(job.context);
}

static void four_threads_play_at_once(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"loops: {count: 3}", 44100, 512, 4, true});
  Rng rng = {7};
  random_player_fill_inputs(sim, &rng);
  Band band = {sim, live_threads_start(sim->engine)};
  sem_init(&band.cycles, 0, 0);
  pthread_t callback;
  assert_int_equal(pthread_create(&callback, NULL, run_callback, &band), 0);
  for (int round = 0; round < 8 || engine_revision(sim->engine) < 3; round++) {
    play_a_round(&band, &rng, round);
  }
  band.ending = true;
  sem_post(&band.cycles);
  pthread_join(callback, NULL);
  live_threads_stop(band.threads);
  assert_true(excerpt_peak(sim_excerpt(sim, sim->out[0], 0, 4)) < 1);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_latest_value_is_never_torn_and_never_goes_back),
      cmocka_unit_test(four_threads_play_at_once),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
