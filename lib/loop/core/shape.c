// SPDX-License-Identifier: MIT
#include "loop/core/shape.h"

#include "loop/core/splicer.h"

#include <math.h>

// Bounds the paper's matrix of contexts, and so the memory and time of its fit.
static const double MOST_PAPER_VALUES = 24e6;

double shape_longest_fit(const Shape *shape) {
  if (shape->algorithm != LOOPER_PAPER) {
    return INFINITY;
  }
  const double width = (double)(shape->context * shape->loops * shape->features);
  const double blocks = floor(fmin(LOOPER_MAX_TAKE_BLOCKS, MOST_PAPER_VALUES / width));
  return fmax(blocks * (double)shape->block_size, (double)shape->shortest_take);
}

Shape shape_make(const LooperConfig *config, const CodecInfo *codec) {
  const double block = (double)codec->block;
  const double context = fmax(1.0, round(config->context * SHAPE_USUAL_BLOCK / block));
  const double shortest = 2.0 * fmax(block, SHAPE_USUAL_BLOCK);
  const int64_t delay = config->codec_delay < 0 ? (int64_t)codec->delay : config->codec_delay;
  Shape shape = {
      .algorithm = config->algorithm,
      .identity = codec->identity,
      .rate = codec->sample_rate,
      .block_size = (int64_t)codec->block,
      .latents = codec->latents,
      .features = codec->features,
      .transparent = codec->transparent,
      .proportional = codec->proportional,
      .silence = codec->silence,
      .loops = (size_t)config->loops,
      .context = (size_t)context,
      .delay = delay,
      .encoder_delay = (int64_t)fmin((double)codec->encoder_delay, (double)delay),
      // So that no block which reaches past a join is decoded from the cell before it.
      .decoder_ahead = codec->transparent ? 0 : 2 * (int64_t)codec->block + SPLICE,
      .moment_size = shape_moment_size(codec->sample_rate),
      .tail = config->algorithm == LOOPER_LIVING
                  ? (int64_t)(config->tail_seconds * codec->sample_rate)
                  : 0,
      .shortest_take = (int64_t)shortest,
  };
  const double asked = fmax(config->max_take_seconds * codec->sample_rate, shortest);
  shape.longest_take = (int64_t)fmin(asked, shape_longest_fit(&shape));
  return shape;
}
