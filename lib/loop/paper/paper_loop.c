// SPDX-License-Identifier: MIT
#include "loop/paper/paper_loop.h"

#include "base/mem.h"
#include "loop/paper/paper.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CATCH_UP = 4 }; // Blocks in one step.

typedef struct {
  Paper *paper;
  size_t count;
  _Atomic float *past; // [lag][feature]. Atomic, since a scene's thread reads it.
} PaperLoop;

// A take that was not encoded as it was played is encoded now: its end, if it is too long.
static TakeBlocks encode_take(const Take *take, WorkerTools *tools) {
  const LooperSizes *sizes = tools->sizes;
  const int64_t all = larger((take->audio.length + sizes->block_size / 2) / sizes->block_size, 2);
  const int64_t count = smaller(all, sizes->longest_prediction / sizes->block_size);
  TakeBlocks blocks = take_blocks_part(&take->blocks, sizes, all - count, (size_t)count);
  blocks.latents =
      model_encode(tools, &take->audio, blocks.first * sizes->block_size, blocks.blocks);
  return blocks;
}

static void fit_loop(Fit *fit, WorkerTools *tools, const FitSummary *summary, ByteReader saved,
                     uint32_t format) {
  (void)summary;
  (void)format;
  const LooperSizes *sizes = tools->sizes;
  const TakeBlocks *blocks = &fit->take->blocks;
  TakeBlocks encoded = {0};
  if (!blocks->latents ||
      (int64_t)blocks->blocks > sizes->longest_prediction / sizes->block_size + 3) {
    encoded = encode_take(fit->take, tools);
    blocks = &encoded;
  }
  Algebra algebra = {&algebra_blas, false};
  PaperLoop *loop = fit->state = mem_new(1, sizeof *loop);
  loop->paper = paper_fit(blocks, sizes, fit->loop, &algebra);
  fit->fit_repeated = algebra.repeated;
  const size_t context = paper_context(loop->paper);
  loop->count = context * sizes->features;
  loop->past = mem_new_resident(loop->count, sizeof *loop->past);
  const bool resumes = saved.size == loop->count * sizeof(float);
  for (size_t i = 0; i < loop->count; i++) {
    const size_t block = blocks->blocks - context + i / sizes->features;
    float value = blocks->latents[block * sizes->latents + i % sizes->features];
    if (resumes) {
      bytes_take_floats(&saved, &value, 1);
    }
    loop->past[i] = sane(value, LARGEST_LATENT);
  }
  take_blocks_clear(&encoded);
}

static void free_loop(void *state) {
  PaperLoop *loop = state;
  paper_free(loop->paper);
  free(loop->past);
  free(loop);
}

static void save_loop(const Fit *fit, Bytes *bytes) {
  const PaperLoop *loop = fit->state;
  for (size_t i = 0; i < loop->count; i++) {
    bytes_put_floats(bytes, &(float){loop->past[i]}, 1);
  }
}

// Copies the loop's own context into the history or out of it, as the blocks before `block`.
static void exchange_past(const Fit *fit, const LoopStep *step, int64_t block, bool restores) {
  const PaperLoop *loop = fit->state;
  const size_t features = step->sizes->features;
  _Atomic float *past = loop->past;
  for (int64_t lag = (int64_t)paper_context(loop->paper); lag > 0; lag--, past += features) {
    float *row = history_at(step->history, step->sizes, block - lag, fit->loop);
    for (size_t i = 0; i < features; i++) {
      row[i] = restores ? atomic_load_explicit(past + i, memory_order_relaxed) : row[i];
      atomic_store_explicit(past + i, row[i], memory_order_relaxed);
    }
  }
}

// Rolls a late fit forward from its release, a few blocks in each step, until it is in phase.
static void step_loop(Fit *fit, const LoopStep *step, Generated *generated) {
  const PaperLoop *loop = fit->state;
  const LooperSizes *sizes = step->sizes;
  if (step->block - generated->next_block >= step->history->blocks - (int64_t)sizes->context) {
    generated->next_block = step->block;
  }
  exchange_past(fit, step, generated->next_block, true);
  for (int turn = 0; turn < MOST_CATCH_UP && generated->next_block <= step->block; turn++) {
    paper_step(loop->paper, sizes, step->history, generated->next_block++, generated->latents);
  }
  exchange_past(fit, step, generated->next_block, false);
  generated->has_latents = true;
  generated->predicted = 1.0F;
  memcpy(generated->pulls, paper_pulls(loop->paper), sizeof generated->pulls);
}

const Algorithm paper_algorithm = {
    .id = LOOPER_PAPER, .fit = fit_loop, .free = free_loop, .save = save_loop, .step = step_loop};
