// SPDX-License-Identifier: MIT
#include "loop/paper/paper.h"

#include "base/mem.h"
#include "loop/paper/weighing.h"

#include <stdlib.h>
#include <string.h>

// As a share of the trace. With these passes, directions of the contexts that are 1e-4 of the
// strongest are solved to six digits, and those that are zero stay out of the solution.
static const double RIDGE = 1e-10;
enum { PASSES = 3 };
static const double LARGEST_EXPONENT = 300.0;

struct Paper {
  size_t loop;
  size_t context;
  size_t heard[LOOPER_MAX_LOOPS]; ///< The loops that changed during the take; others weigh nothing.
  size_t heard_count;
  size_t width; ///< Of a context: [heard loop][lag][feature].
  float unit;   ///< What counts as a latent of 1.
  Weighing *weighing;
  float *bias; ///< [latent], as are the next two.
  float *low;
  float *high;
  float *input; ///< [width]
  float pulls[LOOPER_MAX_LOOPS];
};

static float squash(float y) {
  return fabsf(y) <= 1.0F ? y : copysignf(2.0F * sqrtf(fabsf(y)) - 1.0F, y);
}

static double unsquash(double z) {
  const double half = (fabs(z) + 1.0) / 2.0;
  return fabs(z) <= 1.0 ? z : copysign(half * half, z);
}

// RAVE's latents spread by about 1 at any level. Proportional ones are scaled to do the same.
static float measure_unit(const TakeBlocks *take, const LooperSizes *sizes) {
  if (!sizes->proportional) {
    return 1.0F;
  }
  double power = 0.0;
  for (size_t block = 0; block < take->blocks; block++) {
    const float *features = take->latents + block * sizes->latents;
    power += vector_dot(features, features, sizes->features);
  }
  return fmaxf(0.5F * (float)sqrt(power / (double)(take->blocks * sizes->features)), 1e-4F);
}

static const float *features_at(const Paper *paper, const TakeBlocks *take,
                                const LooperSizes *sizes, int64_t block, size_t loop) {
  return loop == paper->loop && block >= 0 ? take->latents + (size_t)block * sizes->latents
                                           : take_blocks_heard(take, sizes, block, loop);
}

static bool changed(const Paper *paper, const TakeBlocks *take, const LooperSizes *sizes,
                    size_t loop) {
  const float *last = features_at(paper, take, sizes, (int64_t)take->blocks - 1, loop);
  for (int64_t block = -(int64_t)paper->context; block < (int64_t)take->blocks; block++) {
    const float *features = features_at(paper, take, sizes, block, loop);
    for (size_t i = 0; i < sizes->features; i++) {
      if (features[i] != last[i]) {
        return true;
      }
    }
  }
  return false;
}

static double bounded_exp(double x) {
  return exp(fmax(-LARGEST_EXPONENT, fmin(x, LARGEST_EXPONENT)));
}

// Fills one loop's columns. tanh((x - c) / 2) = (e^x - e^c) / (e^x + e^c), which needs one
// exponential for each value and not one for each context in which it occurs.
static void fill_contexts(Paper *paper, const TakeBlocks *take, const LooperSizes *sizes,
                          size_t heard, double *contexts, float *centres) {
  const size_t loop = paper->heard[heard];
  const size_t blocks = take->blocks;
  const size_t span = paper->context * sizes->features;
  const size_t count = blocks * sizes->features + span;
  double *series = mem_new(count, sizeof *series);
  for (size_t row = 0; row < blocks + paper->context; row++) {
    const float *features =
        features_at(paper, take, sizes, (int64_t)row - (int64_t)paper->context, loop);
    for (size_t i = 0; i < sizes->features; i++) {
      series[row * sizes->features + i] = features[i] / paper->unit;
    }
  }
  double *centre = mem_new(span, sizeof *centre);
  for (size_t block = 0; block < blocks; block++) {
    for (size_t i = 0; i < span; i++) {
      centre[i] += series[block * sizes->features + i];
    }
  }
  for (size_t i = 0; i < span; i++) {
    centres[heard * span + i] = (float)(centre[i] / (double)blocks);
    centre[i] = bounded_exp(centre[i] / (double)blocks);
  }
  for (size_t i = 0; i < count; i++) {
    series[i] = bounded_exp(series[i]);
  }
  for (size_t block = 0; block < blocks; block++) {
    const double *window = series + block * sizes->features;
    double *row = contexts + block * paper->width + heard * span;
    for (size_t i = 0; i < span; i++) {
      row[i] = (window[i] - centre[i]) / (window[i] + centre[i]);
    }
  }
  free(centre);
  free(series);
}

// Returns [latent][block], and sets the bias and the limits.
static double *new_targets(Paper *paper, const TakeBlocks *take, const LooperSizes *sizes) {
  const size_t blocks = take->blocks;
  double *targets = mem_new(sizes->latents * blocks, sizeof *targets);
  for (size_t i = 0; i < sizes->latents; i++) {
    double *row = targets + i * blocks;
    double sum = 0.0;
    float low = INFINITY;
    float high = -INFINITY;
    for (size_t block = 0; block < blocks; block++) {
      const float latent = take->latents[block * sizes->latents + i] / paper->unit;
      low = fminf(low, latent);
      high = fmaxf(high, latent);
      row[block] = unsquash(latent);
      sum += row[block];
    }
    for (size_t block = 0; block < blocks; block++) {
      row[block] -= sum / (double)blocks;
    }
    const float margin = i == 0 ? 0.1F : i == 1 ? 0.5F : 1.0F;
    paper->bias[i] = (float)(sum / (double)blocks);
    paper->low[i] = low - margin;
    paper->high[i] = high + margin;
  }
  return targets;
}

// The outputs of the weights are the latents or, if those are fewer, the take's blocks.
static void solve(Paper *paper, const LooperSizes *sizes, size_t blocks, const double *contexts,
                  const float *centres, const double *targets, Algebra *algebra) {
  const bool by_block = blocks < sizes->latents;
  const size_t outputs = by_block ? blocks : sizes->latents;
  double *gram = algebra_gram(algebra, contexts, blocks, paper->width);
  double *dual = algebra_solve(algebra, gram, blocks, RIDGE * (double)blocks, PASSES,
                               by_block ? NULL : targets, outputs);
  double *weights = algebra_multiply(algebra, dual, contexts, outputs, blocks, paper->width);
  const WeighingSize size = {paper->heard_count, paper->context, sizes->features, outputs,
                             sizes->latents};
  paper->weighing = weighing_new(size, weights, centres, by_block ? targets : NULL);
  free(weights);
  free(dual);
  free(gram);
}

Paper *paper_fit(const TakeBlocks *take, const LooperSizes *sizes, size_t loop, Algebra *algebra) {
  const size_t blocks = take->blocks;
  Paper *paper = mem_new(1, sizeof *paper);
  paper->loop = loop;
  paper->context = sizes->context < blocks / 2 ? sizes->context : blocks / 2;
  for (size_t other = 0; other < sizes->loops; other++) {
    if (other == loop || changed(paper, take, sizes, other)) {
      paper->heard[paper->heard_count++] = other;
    }
  }
  paper->width = paper->heard_count * paper->context * sizes->features;
  paper->unit = measure_unit(take, sizes);
  paper->input = mem_new_resident(paper->width, sizeof(float));
  paper->bias = mem_new(sizes->latents, sizeof(float));
  paper->low = mem_new(sizes->latents, sizeof(float));
  paper->high = mem_new(sizes->latents, sizeof(float));

  double *contexts = mem_new(blocks * paper->width, sizeof *contexts);
  float *centres = mem_new(paper->width, sizeof *centres);
  for (size_t heard = 0; heard < paper->heard_count; heard++) {
    fill_contexts(paper, take, sizes, heard, contexts, centres);
  }
  double *targets = new_targets(paper, take, sizes);
  solve(paper, sizes, blocks, contexts, centres, targets, algebra);
  free(centres);
  free(targets);
  free(contexts);
  return paper;
}

void paper_free(Paper *paper) {
  if (paper) {
    weighing_free(paper->weighing);
    free(paper->bias);
    free(paper->low);
    free(paper->high);
    free(paper->input);
    free(paper);
  }
}

static void gather_input(Paper *paper, const LooperSizes *sizes, const History *history,
                         int64_t block) {
  size_t at = 0;
  for (size_t heard = 0; heard < paper->heard_count; heard++) {
    for (int64_t past = block - (int64_t)paper->context; past < block; past++) {
      const float *features = history_at(history, sizes, past, paper->heard[heard]);
      for (size_t i = 0; i < sizes->features; i++, at++) {
        paper->input[at] = features[i] / paper->unit;
      }
    }
  }
}

void paper_step(Paper *paper, const LooperSizes *sizes, History *history, int64_t block,
                float *latents) {
  gather_input(paper, sizes, history, block);
  float powers[LOOPER_MAX_LOOPS];
  weighing_run(paper->weighing, paper->input, paper->bias, latents, powers);
  for (size_t i = 0; i < sizes->latents; i++) {
    const float limited = clamped(squash(latents[i]), paper->low[i], paper->high[i]);
    latents[i] = sane(paper->unit * limited, LARGEST_LATENT);
  }
  for (size_t heard = 0; heard < paper->heard_count; heard++) {
    paper->pulls[paper->heard[heard]] = sane(sqrtf(powers[heard]), 1e12F);
  }
  memcpy(history_at(history, sizes, block, paper->loop), latents, sizes->features * sizeof(float));
}

const float *paper_pulls(const Paper *paper) {
  return paper->pulls;
}

size_t paper_context(const Paper *paper) {
  return paper->context;
}
