// SPDX-License-Identifier: MIT
// A codec turns blocks of audio into latents and back, with separate state for each stream.
//
// Opening and freeing may block for seconds. In between, one thread at a time may call it, and
// encode, decode and reset neither allocate nor lock, libtorch's fallback aside. Only
// codec_copy may be called meanwhile.
#pragma once

#include "base/error.h"
#include "base/settings.h"

#include <stddef.h>
#include <stdint.h>

enum { CODEC_MAX_STREAMS = 8, CODEC_MAX_CHANNELS = 2 };

typedef enum { CODEC_ENGINE_AUTO, CODEC_ENGINE_NATIVE, CODEC_ENGINE_TORCH } CodecEngine;
typedef enum { CODEC_PRECISION_FULL, CODEC_PRECISION_HALF } CodecPrecision;

/// The gig's keys that choose the codec.
typedef struct {
  char *model;   ///< "builtin", or the path of a RAVE export.
  int engine;    ///< A CodecEngine.
  int precision; ///< A CodecPrecision.
} CodecSettings;

extern const SettingsSection codec_settings;

typedef struct {
  const CodecSettings *settings; ///< Borrowed while opening.
  size_t encode_streams;         ///< Up to CODEC_MAX_STREAMS each.
  size_t decode_streams;
  uint64_t seed;
} CodecRequest;

typedef struct {
  const char *name;     ///< For the player: "builtin" or the file's name.
  const char *engine;   ///< "builtin", "native" or "torch".
  uint64_t identity;    ///< Equal only for codecs whose latents mean the same; scenes store it.
  int sample_rate;      ///< Hz.
  size_t block;         ///< Samples in one block of one channel.
  size_t channels;      ///< 2 if the encoder or the decoder is stereo, else 1.
  size_t latents;       ///< Values in one block's vector.
  size_t features;      ///< The first of those, which loops listen to; the rest is detail.
  size_t delay;         ///< Samples by which decode(encode(x)) lags x.
  size_t encoder_delay; ///< The encoder's part of that, as near as can be told.
  bool encodes_stereo;  ///< The encoder itself hears two channels.
  bool proportional;    ///< Latents scale with the square root of the input's gain.
  bool transparent;     ///< It has no sound of its own, so a take's samples can stand in for it.
  const float *silence; ///< The latents of silence.
} CodecInfo;

typedef struct Codec Codec;

/// Streams lie one after another in every buffer. A stream's audio is `channels` planes of `block`
/// samples, left then right. A mono encoder hears their mean, and a mono decoder writes both.
///
/// Bit `s` of `wanted` asks for stream `s`; the others cost little, decode to zeros or encode to
/// `silence`, and can return without a click.
typedef struct {
  void (*encode)(Codec *codec, const float *audio, float *latents, uint32_t wanted);
  void (*decode)(Codec *codec, const float *latents, float *audio, uint32_t wanted);
  /// Returns every stream to the state of having heard only silence.
  void (*reset)(Codec *codec);
  /// Scales the encoder's sampling noise, from 0 to 1. Null if the codec has none.
  void (*set_noise)(Codec *codec, float amount);
  /// See codec_copy.
  Codec *(*copy)(const Codec *codec);
  void (*free)(Codec *codec);
} CodecOps;

/// The first member of each implementation's own struct.
struct Codec {
  const CodecOps *ops;
  CodecInfo info;
};

/// Opens the codec that the settings name, warmed up. Null on failure.
Codec *codec_open(const CodecRequest *request, Error *error);

/// Another instance with the same `info` and seed. It has one encoder stream and one decoder
/// stream, both at rest, and its noise is 1. It shares the model's weights, reads no file and logs
/// nothing. Never null: if libtorch fails, the copy encodes to `silence` and decodes to zeros.
///
/// Any threads that are not real-time may call this at once, while another is using `codec`. The
/// caller frees the copy with codec_free, before or after `codec`.
Codec *codec_copy(const Codec *codec);

/// Accepts null.
void codec_free(Codec *codec);

static inline void codec_encode(Codec *codec, const float *audio, float *latents, uint32_t wanted) {
  codec->ops->encode(codec, audio, latents, wanted);
}

static inline void codec_decode(Codec *codec, const float *latents, float *audio, uint32_t wanted) {
  codec->ops->decode(codec, latents, audio, wanted);
}

/// The implementations, which codec_open chooses between.
Codec *codec_builtin_open(const CodecRequest *request, Error *error);
Codec *codec_rave_open(const CodecRequest *request, Error *error);
