// SPDX-License-Identifier: MIT
#include "loop/core/jobs.h"

enum { MOST_OUT = 64, MOST_OUT_UNLESS_URGENT = 32 };

static void free_all(Held *held) {
  while (held) {
    Held *next = held->next;
    held->free(held);
    held = next;
  }
}

void jobs_init(JobQueue *queue) {
  *queue = (JobQueue){ring_new(MOST_OUT, sizeof(LoopJob)), ring_new(MOST_OUT, sizeof(LoopJob))};
}

void jobs_destroy(JobQueue *queue) {
  free_all(queue->dropped);
  free_all(queue->for_free);
  ring_free(queue->wanted);
  ring_free(queue->done);
}

bool jobs_send(JobQueue *queue, const LoopJob *job, bool urgent) {
  if (queue->out >= (urgent ? MOST_OUT : MOST_OUT_UNLESS_URGENT)) {
    return false;
  }
  queue->out++;
  queue->has_news = true;
  return ring_write(queue->wanted, job, 1);
}

static void finish_all(JobQueue *queue, Ring *jobs) {
  for (LoopJob job; ring_read(jobs, &job, 1);) {
    queue->out--;
    job.finish(&job, queue);
  }
}

void jobs_receive(JobQueue *queue) {
  finish_all(queue, queue->done);
}

void jobs_abandon(JobQueue *queue) {
  finish_all(queue, queue->done);
  finish_all(queue, queue->wanted);
}

bool jobs_hand_over(JobQueue *queue) {
  bool has_news = queue->has_news;
  queue->has_news = false;
  // Only this thread fills `for_free`, so if it is empty it stays so until the store.
  if (queue->dropped && !atomic_load(&queue->for_free)) {
    atomic_store(&queue->for_free, queue->dropped);
    queue->dropped = NULL;
    has_news = true;
  }
  return has_news;
}

void held_drop(void *thing, JobQueue *queue) {
  Held *held = thing;
  if (held && --held->holders == 0) {
    held->next = queue->dropped;
    queue->dropped = held;
  }
}

void jobs_run(JobQueue *queue, WorkerTools *tools) {
  for (LoopJob job; ring_read(queue->wanted, &job, 1);) {
    job.run(&job, tools);
    ring_write(queue->done, &job, 1);
  }
  free_all(atomic_exchange(&queue->for_free, NULL));
}
