// SPDX-License-Identifier: MIT
// Smears your notes into a soft wash with no attacks, by averaging their spectrum over `Blur time`.
// The wash comes 128 ms after the note at 48 kHz, and on guitar its level is within 2.5 dB of
// yours.
//
// Unlike COSMO's, each frequency starts at a random phase, so the level does not depend on how the
// phases have drifted.
#include "fx/dsp/fx_memory.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/dsp/vocoder.h"
#include "fx/effects/effects.h"

enum { TIME, GAIN, STEREO };

static const FxArgument ARGUMENTS[] = {
    {"Blur time", "time", 0.2, {FX_EXP, 0.1F, 3, 10, "s"}},
    {"Gain", "gain", 0, {FX_LINEAR, 1, 5, 0, ""}},
    {"StereoMode", "stereo", 1, FX_ON_OFF, .half_time = 0.01F},
    FX_MIX(0.8),
};

// Running totals in fixed point. They wrap, but the difference of two stays exact for ever, so an
// average costs the same whatever its length. The longest has under 256 terms, each below 2^24.
typedef struct {
  uint32_t magnitude;
  uint32_t detune; ///< Frequency above that of the bin two below.
} Totals;
static const float FIXED_ONE = 1 << 21;
static const float LARGEST_TERM = 7.9F;

typedef struct {
  Vocoder *vocoder;
  Totals *history[FX_SIDES]; ///< Rings of rows, one row to a frame.
  size_t newest[FX_SIDES];
  size_t rows;
  size_t span; ///< Frames averaged.
  Ramp gain;
} Blur;

static uint32_t to_fixed(float term) {
  return (uint32_t)(shape_clamp(term, 0, LARGEST_TERM) * FIXED_ONE);
}

static void average(void *context, const Spectrum *spectrum) {
  Blur *blur = context;
  Totals *history = blur->history[spectrum->side];
  size_t *newest = &blur->newest[spectrum->side];
  const Totals *before = history + *newest * spectrum->bins;
  *newest = (*newest + 1) % blur->rows;
  Totals *now = history + *newest * spectrum->bins;
  const Totals *start = history + (*newest + blur->rows - blur->span) % blur->rows * spectrum->bins;

  const float per_term = 1 / (FIXED_ONE * (float)blur->span);
  for (size_t k = 0; k < spectrum->bins; k++) {
    const float lowest = (float)k - 2;
    now[k].magnitude = before[k].magnitude + to_fixed(spectrum->magnitudes[k]);
    now[k].detune = before[k].detune + to_fixed(spectrum->frequencies[k] - lowest);
    spectrum->magnitudes[k] = (float)(now[k].magnitude - start[k].magnitude) * per_term;
    const float frequency = lowest + (float)(now[k].detune - start[k].detune) * per_term;
    spectrum->played_phases[k] = vocoder_advance(spectrum->played_phases[k], frequency);
  }
}

static size_t frames_in(const Blur *blur, float seconds, double rate) {
  return (size_t)(seconds * rate / (double)vocoder_hop(blur->vocoder));
}

// The time before the effect began counts as silence at each bin's own frequency.
static void fill_past(const Blur *blur, Totals *history, size_t bins) {
  for (size_t row = 0; row < blur->rows; row++) {
    for (size_t k = 0; k < bins; k++) {
      history[row * bins + k].detune = (uint32_t)row * to_fixed(2);
    }
  }
}

static void init(void *state, const FxSetup *setup) {
  Blur *blur = state;
  const VocoderDesign design = {
      .size = 4096, .scattered = true, .transform = average, .context = blur};
  blur->vocoder = vocoder_new(&design, setup);
  const size_t bins = vocoder_bins(blur->vocoder);
  blur->rows = frames_in(blur, ARGUMENTS[TIME].scale.high, setup->rate) + 2;
  for (size_t side = 0; side < FX_SIDES; side++) {
    blur->history[side] = fx_memory_take(setup->memory, blur->rows * bins * sizeof(Totals));
    fill_past(blur, blur->history[side], bins);
    blur->newest[side] = blur->rows - 1;
  }
}

static void control(void *state, const FxTick *tick) {
  Blur *blur = state;
  const size_t span = frames_in(blur, tick->values[TIME], tick->rate);
  blur->span = span > 0 ? span : 1;
  ramp_aim(&blur->gain, tick->values[GAIN]);
  vocoder_set_width(blur->vocoder, tick->values[STEREO]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Blur *blur = state;
  vocoder_process(blur->vocoder, audio, frames);
  ramp_amplify(&blur->gain, audio, frames);
}

const EffectType fx_blur = {
    .name = "Blur",
    .slug = "blur",
    .help = "Smears the spectrum over time",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Blur),
    .init = init,
    .control = control,
    .process = process,
};
