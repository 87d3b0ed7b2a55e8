// SPDX-License-Identifier: MIT
// A stereo delay by whole frames, which crossfades when its length changes.
#pragma once

#include <stddef.h>

typedef struct Padding Padding;

/// Starts with no delay. Not for real-time threads; padding_free accepts null.
Padding *padding_new(size_t most_frames);
void padding_free(Padding *padding);

/// Any thread. A length over the most is taken as the most.
void padding_set(Padding *padding, size_t frames);

/// Callback. Works in place on any number of frames.
void padding_process(Padding *padding, float *left, float *right, size_t frames);
