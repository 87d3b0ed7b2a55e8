// SPDX-License-Identifier: MIT
#include "loop/living/dissolve.h"

#include "base/mem.h"
#include "loop/paper/paper.h"

#include <stdlib.h>
#include <string.h>

// A longer take is fitted a passage at a time, since the model's cost grows with what it knows.
static const double PASSAGE_SECONDS = 12.0;
static const double GLIDE_SECONDS = 1.0;
// The decoder has wholly replaced the lap's sound by this amount.
static const float ALL_DECODED = 0.6F;

struct Predictor {
  Held held;
  Paper *paper;
  int64_t start, end; // The samples of the take that it was fitted to.
};

static void free_predictor(Held *held) {
  paper_free(((Predictor *)held)->paper);
  free(held);
}

static void fit_passage(LoopJob *job, WorkerTools *tools) {
  const Fit *fit = job->subject;
  const LooperSizes *sizes = tools->sizes;
  const int64_t size = sizes->block_size;
  const int64_t all = larger((fit->take->audio.length + size / 2) / size, 2);
  const int64_t count = smaller(
      all, smaller(sizes_samples(sizes, PASSAGE_SECONDS), sizes->longest_prediction) / size);
  const int64_t first = smaller(job->index / size, all - count);
  TakeBlocks blocks = take_blocks_part(&fit->take->blocks, sizes, first, (size_t)count);
  // The loop's own lead-in is the lap going round, since that is what the model will be given.
  float *latents = model_encode(tools, &fit->take->audio, (first - (int64_t)blocks.lead_in) * size,
                                blocks.lead_in + blocks.blocks);
  for (size_t row = 0; row < blocks.lead_in; row++) {
    memcpy(blocks.heard + (row * blocks.loops + fit->loop) * sizes->features,
           latents + row * sizes->latents, sizes->features * sizeof *latents);
  }
  blocks.latents = memmove(latents, latents + blocks.lead_in * sizes->latents,
                           blocks.blocks * sizes->latents * sizeof *latents);
  const Predictor predictor = {{free_predictor, 1},
                               paper_fit(&blocks, sizes, fit->loop, &(Algebra){&algebra_blas}),
                               first * size,
                               first + count == all ? INT64_MAX : (first + count) * size};
  job->result = mem_copy(&predictor, sizeof predictor);
  take_blocks_clear(&blocks);
}

static void receive(const LoopJob *job, JobQueue *queue) {
  Dissolve *dissolve = NULL;
  memcpy(&dissolve, job->details, sizeof dissolve);
  held_drop(dissolve->predictor, queue);
  dissolve->predictor = job->result;
  dissolve->ordered = false;
  held_drop(job->subject, queue);
}

void dissolve_clear(Dissolve *dissolve, JobQueue *queue) {
  held_drop(dissolve->predictor, queue);
  dissolve->predictor = NULL;
}

// A loop that has wholly dissolved has no place in the take, and keeps the passage that it has.
static void order(Dissolve *dissolve, Fit *fit, const LoopStep *step, int64_t sample) {
  const Predictor *predictor = dissolve->predictor;
  if (dissolve->ordered || (predictor && (dissolve->amount == 1.0F || (sample >= predictor->start &&
                                                                       sample < predictor->end)))) {
    return;
  }
  const int64_t behind = sizes_samples(step->sizes, PASSAGE_SECONDS);
  LoopJob job = {fit_passage, receive, fit,
                 .index = step->playhead->after.speed < 0.0 ? larger(sample - behind * 9 / 10, 0)
                                                            : sample};
  memcpy(job.details, &dissolve, sizeof dissolve);
  dissolve->ordered = jobs_send(step->jobs, &job, false);
  held_share(dissolve->ordered ? fit : NULL);
}

void dissolve_step(Dissolve *dissolve, Fit *fit, const LoopStep *step, float wanted,
                   const float *guide, size_t width, int64_t sample, Generated *generated) {
  const LooperSizes *sizes = step->sizes;
  const float glide = (float)sizes->block_size / (float)sizes_samples(sizes, GLIDE_SECONDS);
  if (wanted > 0.0F) {
    order(dissolve, fit, step, sample);
  }
  dissolve->amount = dissolve->predictor
                         ? clamped(wanted, dissolve->amount - glide, dissolve->amount + glide)
                         : 0.0F;
  if (!dissolve->predictor || dissolve->amount == 0.0F) {
    if (wanted == 0.0F) {
      dissolve_clear(dissolve, step->jobs);
    }
    memcpy(generated->latents, guide, width * sizeof *guide);
    return;
  }
  Paper *paper = dissolve->predictor->paper;
  paper_step(paper, sizes, step->history, step->block, generated->latents);
  // Even a little guidance holds the prediction to the lap, so it falls away quickly.
  const float guidance = (1.0F - dissolve->amount) * (1.0F - dissolve->amount);
  for (size_t i = 0; i < width; i++) {
    generated->latents[i] += guidance * (guide[i] - generated->latents[i]);
  }
  generated->has_latents = true;
  generated->predicted = fminf(dissolve->amount / ALL_DECODED, 1.0F);
  const float *pulls = paper_pulls(paper);
  const float all = vector_sum(pulls, sizes->loops) + 1e-20F;
  for (size_t loop = 0; loop < sizes->loops; loop++) {
    generated->pulls[loop] += dissolve->amount * (pulls[loop] / all - generated->pulls[loop]);
  }
}
