// SPDX-License-Identifier: MIT
// What tools may ask of a RAVE codec beyond codec.h. Not for real-time threads.
#pragma once

#include "codec/codec.h"
#include "codec/rave/leveller.h"

/// The most that the codec has: the model's own, which are the features, and then the leveller's.
enum { RAVE_CODEC_LATENTS = RAVE_MAX_LATENTS + LEVELLER_VALUES };

/// codec_rave_open, with the native engine on these kernels.
Codec *rave_open(const CodecRequest *request, const Kernels *kernels, Error *error);

/// Borrowed from a codec that either function opened. On libtorch it has only its facts.
const Plan *rave_plan(const Codec *codec);

/// The processor seconds that one block of every stream took while warming up.
double rave_block_seconds(const Codec *codec);
