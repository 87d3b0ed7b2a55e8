// SPDX-License-Identifier: MIT
// What a living loop has become and learned, as the numbers that a scene holds. They owe nothing to
// the codec or the sample rate. looper_scene_format.c gives their order.
#pragma once

#include "loop/living/living.h"

/// The most values that a take of the gig's longest can need. Without `learning`, only enough for
/// what it has become.
size_t living_state_room(const Shape *shape, bool learning);

/// Block thread. Leaves out what has no `room`, and returns how many values it wrote.
size_t living_state_save(const Living *living, float *values, size_t room);

/// For a loop that has just been fitted. Accepts any finite values.
void living_state_load(Living *living, const float *values, size_t count);

/// For a `take` that holds the other loops' features but not their sound, as those of format 1 and
/// of the paper's algorithm do: learns what `other` was playing, by looking those features up in
/// `other_take`. Both takes have the shape `saved`.
void living_state_recall(Living *living, const Take *take, const Living *other,
                         const Take *other_take, const Shape *saved);
