// SPDX-License-Identifier: MIT
// The codec that needs no model: compressed magnitude spectra.
#include "base/mem.h"
#include "codec/builtin/analysis.h"
#include "codec/builtin/synthesis.h"
#include "codec/codec.h"

#include <stdlib.h>
#include <string.h>

static const uint64_t IDENTITY = 0x6275696C74696E01U; // "builtin", and the layout's version.

typedef struct {
  Codec codec;
  LatentLayout layout;
  kiss_fftr_cfg forward;
  kiss_fftr_cfg inverse;
  uint64_t seed;
  size_t encode_streams;
  size_t decode_streams;
  Analysis analyses[CODEC_MAX_STREAMS];
  Synthesis syntheses[CODEC_MAX_STREAMS];
  float silence[BUILTIN_LATENTS];
} Builtin;

static void encode(Codec *codec, const float *audio, float *latents, uint32_t wanted) {
  Builtin *builtin = (Builtin *)codec;
  for (size_t stream = 0; stream < builtin->encode_streams; stream++) {
    float *vector = latents + stream * BUILTIN_LATENTS;
    memset(vector, 0, BUILTIN_LATENTS * sizeof(float));
    analysis_run(&builtin->analyses[stream], &builtin->layout, builtin->forward,
                 audio + stream * BUILTIN_BLOCK, wanted >> stream & 1U ? vector : NULL);
  }
}

static void decode(Codec *codec, const float *latents, float *audio, uint32_t wanted) {
  Builtin *builtin = (Builtin *)codec;
  for (size_t stream = 0; stream < builtin->decode_streams; stream++) {
    synthesis_run(&builtin->syntheses[stream], &builtin->layout, builtin->inverse,
                  wanted >> stream & 1U ? latents + stream * BUILTIN_LATENTS : NULL,
                  audio + stream * BUILTIN_BLOCK);
  }
}

static void reset(Codec *codec) {
  Builtin *builtin = (Builtin *)codec;
  memset(builtin->analyses, 0, sizeof builtin->analyses);
  memset(builtin->syntheses, 0, sizeof builtin->syntheses);
  Rng seeds = {builtin->seed};
  for (size_t stream = 0; stream < CODEC_MAX_STREAMS; stream++) {
    builtin->syntheses[stream].rng.state = rng_next(&seeds);
  }
}

static void free_builtin(Codec *codec) {
  Builtin *builtin = (Builtin *)codec;
  free(builtin->forward);
  free(builtin->inverse);
  free(builtin);
}

static Codec *copy(const Codec *codec) {
  const CodecRequest request = {
      .encode_streams = 1, .decode_streams = 1, .seed = ((const Builtin *)codec)->seed};
  return codec_builtin_open(&request, NULL);
}

static kiss_fftr_cfg new_transform(bool inverse) {
  size_t size = 0;
  kiss_fftr_alloc(BUILTIN_WINDOW, inverse, NULL, &size);
  return kiss_fftr_alloc(BUILTIN_WINDOW, inverse, mem_new_resident(size, 1), &size);
}

Codec *codec_builtin_open(const CodecRequest *request, Error *error) {
  static const CodecOps OPS = {
      .encode = encode, .decode = decode, .reset = reset, .copy = copy, .free = free_builtin};
  if (request->encode_streams > CODEC_MAX_STREAMS || request->decode_streams > CODEC_MAX_STREAMS) {
    error_format(error, "builtin: too many streams; ask for %d at most", CODEC_MAX_STREAMS);
    return NULL;
  }
  Builtin *builtin = mem_new_resident(1, sizeof *builtin);
  builtin->codec = (Codec){&OPS,
                           {.name = "builtin",
                            .engine = "builtin",
                            .identity = IDENTITY,
                            .sample_rate = BUILTIN_RATE,
                            .block = BUILTIN_BLOCK,
                            .channels = 1,
                            .latents = BUILTIN_LATENTS,
                            .features = BUILTIN_BANDS,
                            .delay = BUILTIN_WINDOW,
                            .encoder_delay = BUILTIN_WINDOW / 2,
                            .transparent = true,
                            .proportional = true,
                            .silence = builtin->silence}};
  builtin->seed = request->seed;
  builtin->encode_streams = request->encode_streams;
  builtin->decode_streams = request->decode_streams;
  builtin->forward = new_transform(false);
  builtin->inverse = new_transform(true);
  latent_layout_init(&builtin->layout);
  reset(&builtin->codec);
  return &builtin->codec;
}
