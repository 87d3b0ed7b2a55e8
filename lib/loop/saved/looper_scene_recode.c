// SPDX-License-Identifier: MIT
// Carries a take over to another codec or sample rate, by way of its audio.
#include "base/mem.h"
#include "loop/saved/looper_scene_state.h"

#include <speex/speex_resampler.h>
#include <stdlib.h>
#include <string.h>

enum { RESAMPLER_QUALITY = 8 };

static void resample(const Waveform *from, int from_rate, const Waveform *to, int to_rate,
                     int channel) {
  const spx_uint32_t total = (spx_uint32_t)(from->pre_roll + from->length);
  const float *source = from->planes[channel] - from->pre_roll;
  const size_t pre_roll = (size_t)(from->pre_roll * to_rate / from_rate);
  const size_t wanted = pre_roll + (size_t)to->length;
  float *made = to->planes[channel] - pre_roll;
  if (from_rate == to_rate && from->length == to->length) {
    memcpy(made, source, total * sizeof(float));
    return;
  }
  SpeexResamplerState *resampler = speex_resampler_init(
      1, (spx_uint32_t)from_rate, (spx_uint32_t)to_rate, RESAMPLER_QUALITY, NULL);
  if (!resampler) {
    return; // The rates have been checked, so memory has run out, and the take stays silent.
  }
  speex_resampler_skip_zeros(resampler);
  // The take's own start follows its end, which flushes the filter.
  spx_uint32_t first = 0;
  for (size_t done = 0; done < wanted; first = (spx_uint32_t)from->pre_roll) {
    spx_uint32_t taken = total - first;
    spx_uint32_t count = (spx_uint32_t)(wanted - done);
    speex_resampler_process_float(resampler, 0, source + first, &taken, made + done, &count);
    done += count;
  }
  speex_resampler_destroy(resampler);
}

Take *scene_resample(const Waveform *audio, int rate, const LooperSizes *sizes) {
  const int64_t length = larger(audio->length * sizes->rate / rate, sizes->shortest_take);
  Take *take = take_new(
      waveform_make(audio->channels, larger(audio->pre_roll * sizes->rate / rate, SEAM), length),
      sizes->rate);
  for (int channel = 0; channel < audio->channels; channel++) {
    resample(audio, rate, &take->audio, sizes->rate, channel);
  }
  return take;
}

Take *scene_recode(const Take *take, int rate, const LooperSizes *sizes) {
  Take *made = scene_resample(&take->audio, rate, sizes);
  for (size_t moment = 0; moment < made->moments; moment++) {
    take_copy_accompaniment(made, moment, take, moment * take->moments / made->moments);
  }
  return made;
}
