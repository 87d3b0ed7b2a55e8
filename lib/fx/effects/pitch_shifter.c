// SPDX-License-Identifier: MIT
// Adds a second voice a whole number of semitones away, up to an octave higher or lower. That voice
// comes 64 ms after yours at 48 kHz.
//
// Unlike COSMO's, the default mix is 0.5 and not 0, and a mix of 0.1 or less does not bypass it.
// Stereo mode is on above 0.5, and not only at 1. The phases around each peak of the spectrum are
// kept together, so the level does not depend on how a note began, and guitar comes out up to 2 dB
// louder.
#include "fx/dsp/fx_memory.h"
#include "fx/dsp/vocoder.h"
#include "fx/effects/effects.h"

#include <math.h>
#include <string.h>

enum { SEMITONES, STEREO };

static const FxArgument ARGUMENTS[] = {
    {"Semitones",
     "semitones",
     1,
     {FX_LINEAR, -13, 13, 0, "(whole semitones, at most 12)"},
     .half_time = 0.01F,
     .spellings = {"Semitones (-/+ 1 octave)", "Seminotes (+/- 1 octave)"}},
    {"Stereo mode", "stereo", 0.5, FX_ON_OFF, .half_time = 0.01F},
    FX_MIX(0.5),
};

typedef struct {
  Vocoder *vocoder;
  float *magnitudes; ///< Copies, from before the frame was edited.
  float *played_phases;
  float ratio;
} PitchShifter;

static size_t moved(const PitchShifter *shifter, size_t bin) {
  return (size_t)((float)bin * shifter->ratio + 0.5F);
}

// The bins around a peak keep their phases relative to it, as seen from the window's middle. Left
// to themselves they would cancel by up to 6 dB, depending on how the note began.
static void move_peak(const PitchShifter *shifter, const Spectrum *spectrum, size_t first,
                      size_t peak, size_t end) {
  const size_t lead = moved(shifter, peak);
  if (lead >= spectrum->bins) {
    return;
  }
  const float phase =
      vocoder_advance(shifter->played_phases[lead], spectrum->frequencies[peak] * shifter->ratio);
  for (size_t k = first; k < end && moved(shifter, k) < spectrum->bins; k++) {
    const size_t to = moved(shifter, k);
    const float to_middle = 0.5F * (float)((k + peak + to + lead) % 2);
    spectrum->magnitudes[to] = shifter->magnitudes[k];
    spectrum->played_phases[to] =
        phase + spectrum->heard_phases[k] - spectrum->heard_phases[peak] + to_middle;
  }
}

static void shift(void *context, const Spectrum *spectrum) {
  const PitchShifter *shifter = context;
  const float *magnitudes =
      memcpy(shifter->magnitudes, spectrum->magnitudes, spectrum->bins * sizeof(float));
  memcpy(shifter->played_phases, spectrum->played_phases, spectrum->bins * sizeof(float));
  memset(spectrum->magnitudes, 0, spectrum->bins * sizeof(float));
  for (size_t first = 1; first < spectrum->bins;) {
    size_t peak = first;
    while (peak + 1 < spectrum->bins && magnitudes[peak + 1] > magnitudes[peak]) {
      peak++;
    }
    size_t end = peak + 1;
    while (end < spectrum->bins && magnitudes[end] <= magnitudes[end - 1]) {
      end++;
    }
    move_peak(shifter, spectrum, first, peak, end);
    first = end;
  }
}

static void init(void *state, const FxSetup *setup) {
  PitchShifter *shifter = state;
  const VocoderDesign design = {
      .size = 2048, .pedestal = 0.08, .transform = shift, .context = shifter};
  shifter->vocoder = vocoder_new(&design, setup);
  const size_t bytes = vocoder_bins(shifter->vocoder) * sizeof(float);
  shifter->magnitudes = fx_memory_take(setup->memory, bytes);
  shifter->played_phases = fx_memory_take(setup->memory, bytes);
}

static void control(void *state, const FxTick *tick) {
  PitchShifter *shifter = state;
  const float semitones = fminf(fmaxf(truncf(tick->values[SEMITONES]), -12), 12);
  shifter->ratio = exp2f(semitones / 12);
  vocoder_set_width(shifter->vocoder, tick->values[STEREO]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  PitchShifter *shifter = state;
  vocoder_process(shifter->vocoder, audio, frames);
}

const EffectType fx_pitch_shifter = {
    .name = "PitchShifter",
    .slug = "pitchshifter",
    .help = "Transposes by whole semitones, up to an octave",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(PitchShifter),
    .init = init,
    .control = control,
    .process = process,
};
