// SPDX-License-Identifier: MIT
// Plays what you have just played backwards, piece by piece, so that notes swell and end on their
// attack. Each piece lasts half of `Reverse time`.
//
// Unlike COSMO's, the mix is a crossfade. In COSMO it acts only at 0 or 1. A new time starts with
// the next piece, and does not clear what has been heard.
#include "fx/dsp/delay.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum { TIME };

static const FxArgument ARGUMENTS[] = {
    {"Reverse time", "time", 0.5, {FX_LINEAR, 0.1F, 3, 0, "s"}},
    FX_MIX(0.5),
};

static const double FADE_PART = 0.01;

typedef struct {
  Delay lines[FX_SIDES];
  double position; ///< All in whole frames.
  double chunk;
  double next_chunk;
} Reverse;

static void init(void *state, const FxSetup *setup) {
  Reverse *reverse = state;
  delay_init_sides(reverse->lines, setup, ARGUMENTS[TIME].scale.high);
}

static void control(void *state, const FxTick *tick) {
  Reverse *reverse = state;
  reverse->next_chunk = round(tick->values[TIME] / 2 * tick->rate);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Reverse *reverse = state;
  for (size_t i = 0; i < frames; i++) {
    if (reverse->position >= reverse->chunk) {
      reverse->position = 0;
      reverse->chunk = reverse->next_chunk;
    }
    const float gain = shape_edges(reverse->position, reverse->chunk, FADE_PART * reverse->chunk);
    for (size_t side = 0; side < FX_SIDES; side++) {
      // A delay that grows two frames a frame plays backwards at normal speed.
      const float wet = delay_read_linear(&reverse->lines[side], 2 * reverse->position);
      delay_write(&reverse->lines[side], audio[side][i]);
      audio[side][i] = gain * wet;
    }
    reverse->position += 1;
  }
}

const EffectType fx_reverse = {
    .name = "Reverse",
    .slug = "reverse",
    .help = "Plays successive chunks backwards",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Reverse),
    .init = init,
    .control = control,
    .process = process,
};
