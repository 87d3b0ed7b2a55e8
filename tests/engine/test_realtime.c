// SPDX-License-Identifier: MIT
// The callback and the block thread never allocate, lock, wait or write.
#include "base/log.h"
#include "base/mem.h"
#include "fixtures/random_player.h"
#include "fixtures/realtime_guard.h"
#include "fx/catalog.h"
#include "fx/slot.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static void the_guard_catches_each_kind_of_offence(void **state) {
  (void)state;
  guard_begin();
  void *memory = mem_new(1, 64);
  assert_string_equal(guard_end(), "calloc");
  guard_begin();
  free(memory);
  assert_string_equal(guard_end(), "free");
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  guard_begin();
  pthread_mutex_lock(&mutex);
  assert_string_equal(guard_end(), "pthread_mutex_lock");
  pthread_mutex_unlock(&mutex);
  guard_begin();
  const ssize_t written = write(STDERR_FILENO, "", 0);
  assert_string_equal(guard_end(), "write");
  assert_int_equal(written, 0);
  guard_begin();
  log_info("the guard should catch this line");
  assert_non_null(guard_end());
}

static void assert_innocent(const char *thread) {
  const char *offence = guard_end();
  if (offence) {
    fail_msg("the %s called %s", thread, offence);
  }
}

static void swap_a_rack(EngineSim *sim, Rng *rng, size_t effect) {
  const EffectType *type = fx_catalog(effect % FX_EFFECT_COUNT);
  FxSlot *slot = engine_rack_slot(sim->engine, (EngineRackPlace)rng_below(rng, 4), 0);
  fx_slot_collect(slot);
  fx_slot_offer(slot, rack_new(&type, 1, sim->rate, 0));
}

static void play_under_guard(const char *gig, int rate) {
  EngineSim *sim = sim_new((SimSetup){gig, rate, 256, 4, true});
  Rng rng = {(uint64_t)rate};
  random_player_fill_inputs(sim, &rng);
  for (size_t step = 0; step < 2000; step++) {
    if (step % 8 == 0) {
      random_player_act(sim, &rng);
    }
    if (step % 100 == 0) {
      swap_a_rack(sim, &rng, step / 100);
    }
    sim->period = step % 500 == 499 ? 4096 : 256;
    const EngineCycle cycle = sim_next_cycle(sim);
    guard_begin();
    engine_process(sim->engine, &cycle);
    assert_innocent("callback");
    const bool stalled = step % 700 > 650;
    guard_begin();
    const bool has_fit = !stalled && engine_step_block(sim->engine);
    assert_innocent("block thread");
    if (has_fit) {
      engine_step_fit(sim->engine);
    }
    engine_poll(sim->engine, cycle.time);
  }
  assert_true(engine_revision(sim->engine) > 0);
  assert_true(sim_get(sim, "/status/late_blocks") > 0);
  sim_free(sim);
}

static void with_builtin(void **state) {
  (void)state;
  play_under_guard("loops: {count: 3}", 44100);
}

static void with_the_native_engine(void **state) {
  (void)state;
  char *path = support_model_path("small.ts");
  char *gig = mem_format("{model: \"%s\", engine: native, loops: {count: 3}}", path);
  play_under_guard(gig, 48000);
  free(gig);
  free(path);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_guard_catches_each_kind_of_offence),
      cmocka_unit_test(with_builtin),
      cmocka_unit_test(with_the_native_engine),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
