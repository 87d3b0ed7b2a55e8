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
  const spx_uint32_t total = (spx_uint32_t)(TAKE_SEAM + from->size.length);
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
  const size_t seam = (size_t)((int64_t)TAKE_SEAM * to_rate / from_rate);
  const size_t wanted = seam + (size_t)to->size.length;
  float *audio = mem_new(wanted, sizeof *audio);
  // The take's own start follows its end, which flushes the filter.
  spx_uint32_t first = 0;
  for (size_t done = 0; done < wanted; first = TAKE_SEAM) {
    spx_uint32_t taken = total - first;
    spx_uint32_t made = (spx_uint32_t)(wanted - done);
    speex_resampler_process_float(resampler, 0, from->audio + first, &taken, audio + done, &made);
    done += made;
  }
  const size_t kept = seam < TAKE_SEAM ? seam : TAKE_SEAM;
  memcpy(to->audio + TAKE_SEAM - kept, audio + seam - kept,
         (kept + (size_t)to->size.length) * sizeof *audio);
  free(audio);
  speex_resampler_destroy(resampler);
}

Take *scene_recode(const Take *take, int rate, const Shape *shape, Codec *encoder) {
  int64_t length = take->size.length * shape->rate / rate;
  length = length > shape->shortest_take ? length : shape->shortest_take;
  Cut cut = tape_cut(shape, 0, 0, length, 0);
  cut.size.lead_in = 0;
  cut.size.loops = 0;
  Take *encoded = take_new(cut.size, shape->latents, shape->features);
  resample(take, rate, encoded, shape->rate);

  float *audio = mem_new(CODEC_MAX_STREAMS * (size_t)shape->block_size, sizeof *audio);
  float *latents = mem_new(CODEC_MAX_STREAMS * shape->latents, sizeof *latents);
  encoder->ops->reset(encoder);
  // The encoder first hears the take's end, as it would in a loop.
  const int64_t warm_up = (shape->delay + shape->rate / 4) / shape->block_size + 1;
  for (int64_t block = -warm_up; block < (int64_t)cut.size.blocks; block++) {
    for (int64_t i = 0; i < shape->block_size; i++) {
      const int64_t position = (cut.first_block + block) * shape->block_size + i;
      audio[i] = encoded->audio[TAKE_SEAM + wrapped(position, length)];
    }
    codec_encode(encoder, audio, latents, 1U);
    for (size_t i = 0; block >= 0 && i < shape->latents; i++) {
      encoded->latents[(size_t)block * shape->latents + i] = sane(latents[i], SHAPE_LARGEST_LATENT);
    }
  }
  free(latents);
  free(audio);
  return encoded;
}
