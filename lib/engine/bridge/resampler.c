// SPDX-License-Identifier: MIT
#include "engine/bridge/resampler.h"

#include <speex/speex_resampler.h>
#include <string.h>

// 80 taps: about 100 dB in the stop band, for under a millisecond of lookahead.
enum { QUALITY = 5 };

bool resampler_open(Resampler *resampler, size_t channels, int from, int to, Error *error) {
  *resampler = (Resampler){.channels = channels};
  if (from == to) {
    return true;
  }
  int status = 0;
  resampler->filter = speex_resampler_init(channels, from, to, QUALITY, &status);
  if (!resampler->filter) {
    return error_set(error, "cannot resample from %d to %d Hz (%s); run at the model's rate", from,
                     to, speex_resampler_strerror(status));
  }
  speex_resampler_skip_zeros(resampler->filter);
  resampler->lookahead = (size_t)speex_resampler_get_input_latency(resampler->filter);
  return true;
}

void resampler_close(Resampler *resampler) {
  if (resampler->filter) {
    speex_resampler_destroy(resampler->filter);
    resampler->filter = NULL;
  }
}

void resampler_run(Resampler *resampler, const float *in, size_t *in_frames, float *out,
                   size_t *out_frames) {
  if (resampler->filter) {
    spx_uint32_t taken = *in_frames;
    spx_uint32_t made = *out_frames;
    speex_resampler_process_interleaved_float(resampler->filter, in, &taken, out, &made);
    *in_frames = taken;
    *out_frames = made;
  } else {
    *in_frames = *out_frames = *in_frames < *out_frames ? *in_frames : *out_frames;
    memcpy(out, in, *in_frames * resampler->channels * sizeof *in);
  }
}
