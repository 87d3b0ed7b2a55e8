// SPDX-License-Identifier: MIT
// How a living loop follows its predictions. It is a mix of heads that all run through the take at
// its true speed, each some steps ahead of where an ordinary looper would be. Weight flows to the
// heads that are predicted best, but a head tires as it plays, and a stretch of the take wears as
// it is heard. So the mix never settles, and never neglects a part of the take.
// It never allocates.
#pragma once

#include "base/rng.h"
#include "loop/living/life.h"

#include <stddef.h>

/// The caller provides the arrays, of `steps` values each.
typedef struct {
  size_t steps;
  float step_seconds;
  float *mix;     ///< By steps ahead. The weights add up to 1.
  float *fatigue; ///< By steps ahead: the weight that each head has had lately, plus chance.
  float *wear;    ///< By step of the take: how much it has been heard in the last lap or so.
} Heads;

/// Back to the one head of an ordinary looper.
void heads_reset(Heads *heads);

/// Makes a mix of any finite values valid.
void heads_mend(Heads *heads);

/// Takes one step. `predicted` is by steps ahead of `step`.
void heads_follow(Heads *heads, const float *predicted, size_t step, const Temper *temper,
                  Rng *rng);
