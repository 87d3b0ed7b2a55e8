// SPDX-License-Identifier: MIT
// Gets each version its fit from the worker. Nothing waits for that: a version plays without.
#include "base/rng.h"
#include "loop/living/living.h"
#include "loop/looper_state.h"
#include "loop/paper/paper_loop.h"

#include <string.h>

typedef struct {
  Looper *looper;
  FitSummary summary;
} FitOrder;
_Static_assert(sizeof(FitOrder) <= sizeof(((LoopJob *)0)->details), "a job holds an order");

const Algorithm *looper_algorithm(LooperAlgorithm id) {
  return id == LOOPER_PAPER ? &paper_algorithm : &living_algorithm;
}

int64_t looper_longest_take(const Looper *looper, LooperAlgorithm algorithm) {
  const LooperSizes *sizes = &looper->sizes;
  return looper_algorithm(algorithm)->plays_lap
             ? sizes->longest_take
             : smaller(sizes->longest_take, sizes->longest_prediction);
}

void looper_set_seed(Looper *looper, uint32_t seed) {
  atomic_store(&looper->seed, seed % LOOPER_SEEDS);
}

uint32_t looper_seed(const Looper *looper) {
  return atomic_load(&looper->seed);
}

Version *fits_new_version(Looper *looper, const Loop *loop) {
  void *memory = pool_take(&looper->versions);
  if (!memory) {
    looper_notify(looper, LOOPER_TAKE_LOST, loop);
    return NULL;
  }
  Version *version = version_init(memory, ++looper->last_id);
  version->loop = loop->index;
  version->algorithm = loop->algorithm;
  return version;
}

void fits_await(Looper *looper, Version *version) {
  Version **end = &looper->unfitted;
  while (*end) {
    end = &(*end)->next_unfitted;
  }
  *end = held_share(version);
}

// The job's index is the algorithm. A version that has a fit already is fitted again from its take.
static void make_fit(LoopJob *job, WorkerTools *tools) {
  const Version *version = job->subject;
  FitOrder order;
  memcpy(&order, job->details, sizeof order);
  Take *take = version->fit     ? take_share(version->fit->take)
               : version->under ? version_merge(version, tools->sizes)
                                : input_log_copy(&order.looper->log, &version->cut);
  job->result = fit_new(looper_algorithm((LooperAlgorithm)job->index), take, version->loop, tools,
                        &order.summary, (ByteReader){0}, SAVED_FORMAT);
}

static void receive_fit(const LoopJob *job, JobQueue *queue) {
  Version *version = job->subject;
  Fit *fit = job->result;
  FitOrder order;
  memcpy(&order, job->details, sizeof order);
  const Loop *loop = &order.looper->loops[version->loop];
  version->ordered = false;
  if (fit && (!version->fit || (fit->algorithm == loop->algorithm && version->pins == 0))) {
    held_drop(version->fit, queue);
    version->fit = held_share(fit);
    version->algorithm = fit->algorithm;
    order.looper->revision++;
    if (fit->fit_repeated) {
      looper_notify(order.looper, LOOPER_FIT_REPEATED, loop);
    }
  }
  held_drop(fit, queue);
  version_drop(version, queue);
}

static void order_fit(Looper *looper, Version *version, const Algorithm *algorithm) {
  FitOrder order = {looper};
  const Fit *under = version->under ? version->under->fit : NULL;
  if (under && under->algorithm == algorithm && algorithm->summarise) {
    algorithm->summarise(under, &order.summary); // An overdub keeps the loop's colour.
  }
  // The seed owes nothing to other loops, to when the take was played, or to its last few samples.
  const uint64_t blocks = (uint64_t)(version->length / USUAL_BLOCK);
  Rng seeds = {looper_seed(looper) ^ blocks << 32U ^ (uint64_t)version->loop << 24U};
  order.summary.random = rng_next(&seeds);
  order.summary.colour_random = rng_next(&seeds);
  LoopJob job = {make_fit, receive_fit, version, .index = algorithm->id};
  memcpy(job.details, &order, sizeof order);
  version->ordered = jobs_send(&looper->jobs, &job, true);
  held_share(version->ordered ? version : NULL);
}

static bool is_ready(const Looper *looper, const Version *version) {
  if (version->under) {
    return version->under->fit && !version->under->ordered &&
           version->layer.written >= version->layer.released;
  }
  return take_cut_end(&version->cut, &looper->sizes) <=
         (looper->block + 1) * looper->sizes.block_size;
}

static void need(InputNeeds *needs, int input, int64_t position) {
  needs->inputs[input] = smaller(needs->inputs[input], position);
}

// An overdub goes on sounding from its parts until its own fit has been through the model, so that
// what was under it is never heard without the model.
static bool tend_unfitted(Looper *looper, Version *version, InputNeeds *needs) {
  if (!version->fit) {
    if (!version->ordered && is_ready(looper, version)) {
      order_fit(looper, version, version->algorithm);
    }
    if (!version->under) {
      need(needs, version->cut.input, version->cut.start);
    }
    return true;
  }
  const bool heard_through_model =
      !looper->sizes.transparent && version->under && version->under_layer.arranged;
  if (heard_through_model && fit_tend_pass(version->fit, &looper->jobs, looper->noise)) {
    return true;
  }
  version_drop_under(version, &looper->jobs);
  return false;
}

static bool tend_loop(Looper *looper, const Loop *loop, InputNeeds *needs) {
  const LoopSwitching *switching = &loop->switching;
  if (switching->taking == LOOP_RECORDING) {
    need(needs, switching->input,
         larger(switching->pressed, looper_position(looper) - looper->sizes.longest_take -
                                        (int64_t)LOOPER_PAST_SECONDS * looper->sizes.rate));
  }
  Version *present = loop_present(loop);
  if (present && present->fit && present->algorithm != loop->algorithm && !present->ordered &&
      !present->under && present->pins == 0) {
    order_fit(looper, present, loop->algorithm);
  }
  const Version *base = version_base(present);
  return base && base->fit && fit_tend_pass(base->fit, &looper->jobs, looper->noise);
}

bool fits_tend(Looper *looper) {
  InputNeeds needs;
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    needs.inputs[input] = INT64_MAX;
  }
  bool has_work = pool_is_low(&looper->pages) || pool_is_low(&looper->versions);
  for (Version **place = &looper->unfitted; *place;) {
    Version *version = *place;
    if (version->held.holders > 1 && tend_unfitted(looper, version, &needs)) {
      has_work |= version->fit != NULL;
      place = &version->next_unfitted;
    } else {
      *place = version->next_unfitted;
      version_drop(version, &looper->jobs);
    }
  }
  for (const Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    has_work |= tend_loop(looper, loop, &needs);
  }
  input_log_forget(&looper->log, looper->block, &needs);
  return jobs_hand_over(&looper->jobs) || has_work;
}

void looper_supply(Looper *looper) {
  pool_refill(&looper->pages);
  pool_refill(&looper->versions);
}

void looper_work(Looper *looper) {
  looper_supply(looper);
  jobs_run(&looper->jobs, &looper->tools);
  model_passes_advance(&looper->tools);
}
