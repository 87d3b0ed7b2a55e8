// SPDX-License-Identifier: MIT
// Learns about a model by playing test sounds through it, so nothing depends on how it is built.
// The runners must be settled. Slow, and not for real-time threads.
#pragma once

#include "codec/rave/runner.h"

/// Sums of squares, of the latents and then of the audio. Start from {0}.
typedef struct {
  double signal[2];
  double error[2];
} Difference;

/// A block of plucked tones and noise, at a guitar's level. Each stream's is different.
void probe_sound(float *audio, size_t size, size_t stream, uint64_t block);

/// The same for one stream of `planes` planes, each with a sound of its own.
void probe_planes(float *audio, size_t planes, size_t size, size_t stream, uint64_t block);

/// Plays one block of every stream through both, with the same noise, and adds how they differ.
/// `tested` decodes the reference's latents.
void probe_compare(Runners *reference, Runners *tested, uint64_t block, Difference *difference);

/// The worse of the two, in dB. NaN if either engine gave one.
double probe_decibels(const Difference *difference);

/// True if the latents are whole numbers.
bool probe_is_discrete(Runners *runners);

/// True if the decoder's output depends on earlier blocks.
bool probe_is_streaming(Runners *runners);

/// True if the sound depends on noise that can be scaled.
bool probe_has_noise(Runners *runners);
