// SPDX-License-Identifier: MIT
#include "base/worker.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/thread.h"

#include <stdlib.h>

typedef struct Job {
  WorkerStep run;
  WorkerStep done;
  void *data;
  struct Job *next;
} Job;

// One list in order of submission: jobs from `first` up to `to_run` have run.
struct Worker {
  bool threaded;
  bool stopping;
  pthread_t thread;
  pthread_mutex_t lock;
  pthread_cond_t changed;
  Job *first;
  Job *to_run;
  Job *last;
};

static void run_jobs(void *context) {
  Worker *worker = context;
  pthread_mutex_lock(&worker->lock);
  while (!worker->stopping) {
    Job *job = worker->to_run;
    if (!job) {
      pthread_cond_wait(&worker->changed, &worker->lock);
      continue;
    }
    pthread_mutex_unlock(&worker->lock);
    job->run(job->data);
    pthread_mutex_lock(&worker->lock);
    worker->to_run = job->next;
    pthread_cond_broadcast(&worker->changed);
  }
  pthread_mutex_unlock(&worker->lock);
}

Worker *worker_new(bool threaded) {
  Worker *worker = mem_new(1, sizeof *worker);
  pthread_mutex_init(&worker->lock, NULL);
  pthread_cond_init(&worker->changed, NULL);
  worker->threaded = threaded && thread_start(&worker->thread, "ll-worker", run_jobs, worker);
  if (threaded && !worker->threaded) {
    log_warning(
        "cannot start a thread, so saving will delay the controls; raise the limit on tasks");
  }
  return worker;
}

void worker_free(Worker *worker) {
  if (!worker) {
    return;
  }
  worker_drain(worker);
  if (worker->threaded) {
    pthread_mutex_lock(&worker->lock);
    worker->stopping = true;
    pthread_cond_broadcast(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
    pthread_join(worker->thread, NULL);
  }
  pthread_cond_destroy(&worker->changed);
  pthread_mutex_destroy(&worker->lock);
  free(worker);
}

void worker_submit(Worker *worker, WorkerStep run, WorkerStep done, void *job) {
  if (!worker->threaded) {
    run(job);
    if (done) {
      done(job);
    }
    return;
  }
  Job *entry = mem_copy(&(Job){.run = run, .done = done, .data = job}, sizeof *entry);
  pthread_mutex_lock(&worker->lock);
  *(worker->first ? &worker->last->next : &worker->first) = entry;
  worker->last = entry;
  if (!worker->to_run) {
    worker->to_run = entry;
  }
  pthread_cond_broadcast(&worker->changed);
  pthread_mutex_unlock(&worker->lock);
}

static bool finish_first(Worker *worker, bool wait) {
  pthread_mutex_lock(&worker->lock);
  Job *job = worker->first;
  while (wait && job && job == worker->to_run) {
    pthread_cond_wait(&worker->changed, &worker->lock);
  }
  const bool has_run = job && job != worker->to_run;
  if (has_run) {
    worker->first = job->next;
  }
  pthread_mutex_unlock(&worker->lock);
  if (has_run) {
    if (job->done) {
      job->done(job->data);
    }
    free(job);
  }
  return has_run;
}

void worker_poll(Worker *worker) {
  while (finish_first(worker, false)) {
  }
}

void worker_drain(Worker *worker) {
  while (finish_first(worker, true)) {
  }
}

bool worker_is_idle(const Worker *worker) {
  return worker->first == NULL;
}
