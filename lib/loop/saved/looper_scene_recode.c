// SPDX-License-Identifier: MIT
// Carries a take over to another codec, by way of its audio.
#include "base/mem.h"
#include "loop/core/tape.h"
#include "loop/saved/looper_scene_state.h"

#include <speex/speex_resampler.h>
#include <stdlib.h>
#include <string.h>

enum { RESAMPLER_QUALITY = 8 };

static void resample(const Take *from, int from_rate, Take *to, int to_rate) {
  const spx_uint32_t total = (spx_uint32_t)(from->size.pre_roll + from->size.length);
  if (from_rate == to_rate && from->size.length == to->size.length) {
    memcpy(to->audio, from->audio, total * sizeof(float));
    return;
  }
  SpeexResamplerState *resampler = speex_resampler_init(
      1, (spx_uint32_t)from_rate, (spx_uint32_t)to_rate, RESAMPLER_QUALITY, NULL);
  if (!resampler) {
    abort(); // The rates have been checked, so memory has run out.
  }
  speex_resampler_skip_zeros(resampler);
  const size_t seam = (size_t)(from->size.pre_roll * to_rate / from_rate);
  const size_t wanted = seam + (size_t)to->size.length;
  float *audio = mem_new(wanted, sizeof *audio);
  // The take's own start follows its end, which flushes the filter.
  spx_uint32_t first = 0;
  for (size_t done = 0; done < wanted; first = (spx_uint32_t)from->size.pre_roll) {
    spx_uint32_t taken = total - first;
    spx_uint32_t made = (spx_uint32_t)(wanted - done);
    speex_resampler_process_float(resampler, 0, from->audio + first, &taken, audio + done, &made);
    done += made;
  }
  memcpy(to->samples - seam, audio, wanted * sizeof *audio);
  free(audio);
  speex_resampler_destroy(resampler);
}

// What the take heard holds under any codec for a living loop, and for the paper's if the features
// mean the same.
static Take *new_take(const Take *take, const Shape *saved, const Shape *shape, TakeSize size) {
  const bool same_features = saved->identity == shape->identity && saved->rate == shape->rate &&
                             saved->features == shape->features;
  const int64_t pre_roll = take->size.pre_roll * shape->rate / saved->rate;
  size.pre_roll = pre_roll > TAKE_SEAM ? pre_roll : TAKE_SEAM;
  size.lead_in = same_features ? take->size.lead_in : 0;
  size.loops = same_features ? take->size.loops : 0;
  size.company = take->size.company;
  Take *made = take_new(size, shape->latents, shape->features);
  const size_t width = size.loops * shape->features;
  for (size_t row = 0; row < size.lead_in + size.blocks; row++) {
    const size_t last = take->size.lead_in + take->size.blocks - 1;
    memcpy(made->heard + row * width, take->heard + (row < last ? row : last) * width,
           width * sizeof(float));
  }
  for (size_t moment = 0; moment < size.moments; moment++) {
    memcpy(take_company(made, moment, 0),
           take_company(take, moment * take->size.moments / size.moments, 0),
           size.company * sizeof(float[EAR_BANDS]));
  }
  return made;
}

Take *scene_recode(const Take *take, const Shape *saved, const Shape *shape, Codec *encoder) {
  int64_t length = take->size.length * shape->rate / saved->rate;
  length = length > shape->shortest_take ? length : shape->shortest_take;
  const Cut cut = tape_cut(shape, 0, 0, length, 0);
  Take *encoded = new_take(take, saved, shape, cut.size);
  resample(take, saved->rate, encoded, shape->rate);
  take_encode(encoded, shape, encoder);
  return encoded;
}
