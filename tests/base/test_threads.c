// SPDX-License-Identifier: MIT
#include "base/ring.h"
#include "base/rng.h"
#include "base/worker.h"
#include "fixtures/support.h"

#include <pthread.h>
#include <sched.h>

enum { ITEMS = 200000, MAX_BATCH = 7, JOBS = 500 };

static void a_ring_takes_all_or_nothing(void **state) {
  (void)state;
  Ring *ring = ring_new(4, sizeof(int));
  int items[64] = {1, 2, 3};
  assert_true(ring_write(ring, items, 3));
  assert_false(ring_write(ring, items, ring_writable(ring) + 1));
  assert_false(ring_read(ring, items, 4));
  assert_true(ring_read(ring, NULL, 1));
  assert_true(ring_peek(ring, items, 2));
  assert_int_equal(items[0], 2);
  assert_int_equal(items[1], 3);
  assert_int_equal(ring_readable(ring), 2);
  ring_free(ring);
}

static size_t next_batch(Rng *rng, uint32_t done) {
  const size_t count = 1 + rng_below(rng, MAX_BATCH);
  return count < ITEMS - done ? count : ITEMS - done;
}

static void *produce(void *ring) {
  Rng rng = {1};
  for (uint32_t sent = 0; sent < ITEMS;) {
    uint32_t batch[MAX_BATCH];
    const size_t count = next_batch(&rng, sent);
    for (size_t i = 0; i < count; i++) {
      batch[i] = sent++;
    }
    while (!ring_write(ring, batch, count)) {
      sched_yield();
    }
  }
  return NULL;
}

static void a_ring_keeps_order_between_threads(void **state) {
  (void)state;
  Ring *ring = ring_new(1000, sizeof(uint32_t));
  pthread_t producer;
  assert_int_equal(pthread_create(&producer, NULL, produce, ring), 0);
  Rng rng = {2};
  size_t misplaced = 0;
  for (uint32_t received = 0; received < ITEMS;) {
    uint32_t batch[MAX_BATCH];
    const size_t count = next_batch(&rng, received);
    while (!ring_read(ring, batch, count)) {
      sched_yield();
    }
    for (size_t i = 0; i < count; i++) {
      misplaced += batch[i] != received++;
    }
  }
  pthread_join(producer, NULL);
  assert_int_equal(misplaced, 0);
  ring_free(ring);
}

typedef struct {
  int runs, finishes;
} Counters;

typedef struct {
  Counters *counters;
  int run_place, finish_place;
  pthread_t run_thread, finish_thread;
} NumberedJob;

static void run_job(void *context) {
  NumberedJob *job = context;
  job->run_place = job->counters->runs++;
  job->run_thread = pthread_self();
}

static void finish_job(void *context) {
  NumberedJob *job = context;
  job->finish_place = job->counters->finishes++;
  job->finish_thread = pthread_self();
}

static void a_worker_runs_in_order_and_finishes_at_home(void **state) {
  (void)state;
  Worker *worker = worker_new(true);
  Counters counters = {0};
  NumberedJob jobs[JOBS];
  for (int i = 0; i < JOBS; i++) {
    jobs[i] = (NumberedJob){.counters = &counters};
    worker_submit(worker, run_job, finish_job, &jobs[i]);
    worker_poll(worker);
  }
  worker_drain(worker);
  assert_true(worker_is_idle(worker));
  for (int i = 0; i < JOBS; i++) {
    assert_int_equal(jobs[i].run_place, i);
    assert_int_equal(jobs[i].finish_place, i);
    assert_false(pthread_equal(jobs[i].run_thread, pthread_self()));
    assert_true(pthread_equal(jobs[i].finish_thread, pthread_self()));
  }
  worker_free(worker);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_ring_takes_all_or_nothing),
      cmocka_unit_test(a_ring_keeps_order_between_threads),
      cmocka_unit_test(a_worker_runs_in_order_and_finishes_at_home),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
