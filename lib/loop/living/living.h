// SPDX-License-Identifier: MIT
// The `living` algorithm: each lap descends from the last, grows new sounds, and follows the other
// loops and the player. docs/algorithm.md explains it, and living_saved.c has what it saves.
#pragma once

#include "loop/core/fit.h"

extern const Algorithm living_algorithm;

/// Off the block thread, before `fit` plays. A take of format 1 holds the other loops' features but
/// not their sound. This learns what `other` was playing by looking those features up in its
/// latents. `heard` and `latents` are the two takes' blocks as they were saved, with these `sizes`.
void living_recall(Fit *fit, const TakeBlocks *heard, const Fit *other, const TakeBlocks *latents,
                   const LooperSizes *sizes);
