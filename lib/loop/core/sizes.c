// SPDX-License-Identifier: MIT
#include "loop/core/sizes.h"

#include "loop/core/waveform.h"

#include <math.h>

// Bounds the paper's matrix of contexts, and so the memory and time of its fit.
static const double MOST_PAPER_VALUES = 24e6;
enum { PRE_ROLL_MOMENTS = 12 }; // Enough for the longest join.

LooperSizes sizes_make(const LooperConfig *config, const CodecInfo *codec) {
  const double block = (double)codec->block;
  const double context = fmax(1.0, round(config->context * USUAL_BLOCK / block));
  const double shortest = 2.0 * fmax(block, USUAL_BLOCK);
  const double width = context * config->loops * (double)codec->features;
  const double predicted = block * floor(fmin(LOOPER_MAX_TAKE_BLOCKS, MOST_PAPER_VALUES / width));
  const double asked = fmax(config->max_take_seconds * codec->sample_rate, shortest);
  return (LooperSizes){
      .identity = codec->identity,
      .rate = codec->sample_rate,
      .block_size = (int64_t)codec->block,
      .latents = codec->latents,
      .features = codec->features,
      .codec_channels = (int)codec->channels,
      .transparent = codec->transparent,
      .proportional = codec->proportional,
      .silence = codec->silence,
      .loops = (size_t)config->loops,
      .context = (size_t)context,
      .delay = config->codec_delay < 0 ? (int64_t)codec->delay : config->codec_delay,
      .moment_size = sizes_moment(codec->sample_rate),
      .pre_roll = SEAM + PRE_ROLL_MOMENTS * sizes_moment(codec->sample_rate),
      .tail = (int64_t)(config->tail_seconds * codec->sample_rate),
      .shortest_take = (int64_t)shortest,
      .longest_take = (int64_t)fmin(asked, MOST_TAKE_SAMPLES),
      .longest_prediction = (int64_t)fmax(predicted, shortest),
  };
}
