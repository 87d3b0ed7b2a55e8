// SPDX-License-Identifier: MIT
// Random switching, with the worker and a scene's thread running beside the block thread.
#include "base/rng.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"
#include "loop/saved/looper_scene.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { LOOPS = 3, WANTED_RESTORES = 12, LEAST_BLOCKS = 800 };

typedef struct {
  Looper *looper;
  atomic_bool stop;
  atomic_int rounds; // Of the worker.
  _Atomic(LooperScene *) captured;
  _Atomic(LooperScene *) prepared;
} Shared;

static void *work(void *argument) {
  Shared *shared = argument;
  while (!atomic_load(&shared->stop)) {
    looper_work(shared->looper);
    shared->rounds++;
    usleep(200);
  }
  return NULL;
}

static void *prepare_scenes(void *argument) {
  Shared *shared = argument;
  while (!atomic_load(&shared->stop)) {
    LooperScene *scene = atomic_exchange(&shared->captured, NULL);
    if (scene && looper_scene_prepare(scene, shared->looper, NULL)) {
      scene = atomic_exchange(&shared->prepared, scene);
    }
    looper_scene_free(scene);
    usleep(200);
  }
  return NULL;
}

// Returns whether a scene was restored. A capture has to wait until every take has its fit.
static bool trade_scenes(Shared *shared, LoopSim *sim) {
  LooperScene *scene = looper_scene_new(shared->looper);
  while (!looper_capture(shared->looper, scene)) {
    for (const int round = shared->rounds; shared->rounds == round;) {
      usleep(200);
    }
    loop_sim_step(sim);
  }
  looper_scene_free(atomic_exchange(&shared->captured, scene));
  scene = atomic_exchange(&shared->prepared, NULL);
  const bool restored = scene != NULL;
  if (restored) {
    looper_restore(shared->looper, scene);
  }
  looper_scene_free(scene);
  return restored;
}

static void play(LooperAlgorithm algorithm) {
  const Clip melody = clip_melody(1, 2.0);
  LoopSim *sim = loop_sim_start_toy(algorithm, LOOPS, 2048, 4);
  sim->worker_stuck = true;
  Shared shared = {.looper = sim->looper};
  pthread_t threads[2];
  assert_int_equal(pthread_create(&threads[0], NULL, work, &shared), 0);
  assert_int_equal(pthread_create(&threads[1], NULL, prepare_scenes, &shared), 0);
  Rng rng = {algorithm};
  int restores = 0;
  int kept = 0;
  bool finite = true;
  for (int block = 0; block < LEAST_BLOCKS || restores < WANTED_RESTORES; block++) {
    restores += block % 40 == 0 && trade_scenes(&shared, sim);
    const double now = (double)looper_position(sim->looper) / CLIP_RATE;
    if (block % 40 == 0) {
      sim->part_count = 0;
      loop_sim_play(sim, 0, melody, now);
    }
    if (rng_below(&rng, 2)) {
      const uint32_t action = rng_below(&rng, rng_below(&rng, 3) ? 2 : LOOPER_FORWARD + 1);
      loop_sim_command(sim, (LooperAction)action, (int)rng_below(&rng, LOOPS), 0, now);
    }
    loop_sim_step(sim);
    kept += loop_sim_notices(sim, LOOPER_TAKE_KEPT);
    finite &= isfinite(loop_sim_read(sim, block % LOOPS).level) != 0;
    usleep(50);
  }
  atomic_store(&shared.stop, true);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  looper_scene_free(atomic_load(&shared.captured));
  looper_scene_free(atomic_load(&shared.prepared));
  loop_sim_free(sim);
  free(melody.samples);
  assert_true(finite);
  assert_true(kept > 5);
}

static void takes_and_scenes_cross_threads_whole(void **state) {
  (void)state;
  play(LOOPER_LIVING);
  play(LOOPER_PAPER);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(takes_and_scenes_cross_threads_whole)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
