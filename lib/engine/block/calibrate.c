// SPDX-License-Identifier: MIT
#include "engine/block/calibrate.h"

#include "base/clock.h"
#include "base/mem.h"
#include "base/rng.h"

#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 4 };

double calibrate_block_cost(Codec *codec, size_t encode_streams, size_t decode_streams) {
  const CodecInfo *info = &codec->info;
  const size_t samples = CODEC_MAX_CHANNELS * info->block; // At most, in one stream.
  float *audio = mem_new(CODEC_MAX_STREAMS * samples, sizeof *audio);
  float *latents = mem_new(CODEC_MAX_STREAMS * info->latents, sizeof *latents);
  Rng rng = {0};
  double least = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    // The test signal is noise, since a codec may skip silence.
    for (size_t i = 0; i < encode_streams * samples; i++) {
      audio[i] = 0.2F * (rng_uniform(&rng) - 0.5F);
    }
    // Count processor time only. This thread can be interrupted by others, and the block thread
    // cannot.
    const double began = clock_thread_seconds();
    codec_encode(codec, audio, latents, (1U << encode_streams) - 1);
    for (size_t stream = encode_streams; stream < decode_streams; stream++) {
      memcpy(latents + stream * info->latents, latents, info->latents * sizeof *latents);
    }
    codec_decode(codec, latents, audio, (1U << decode_streams) - 1);
    least = fmin(least, clock_thread_seconds() - began);
  }
  codec->ops->reset(codec);
  free(audio);
  free(latents);
  return least;
}
