// SPDX-License-Identifier: MIT
#include "fx/dsp/vocoder.h"

#include "base/rng.h"
#include "fx/dsp/fx_memory.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"

#include <kiss_fftr.h>

static const float SILENT_BIN = 1e-10F;

// The two transforms are an even number of steps apart, and the sides an odd number, so that
// no two transforms fall in one step.
typedef enum {
  STEP_FORWARD,
  STEP_ANALYSE_LOW,
  STEP_ANALYSE_HIGH,
  STEP_TRANSFORM,
  STEP_SYNTHESISE_LOW,
  STEP_SYNTHESISE_HIGH,
  STEP_INVERSE,
  STEP_OVERLAP,
  STEP_COUNT,
} VocoderStep;
enum { SIDE_STAGGER = 3 };

typedef struct {
  float *input;  ///< Ring.
  float *output; ///< Ring.
  float *frame;
  kiss_fft_cpx *bins;
  float *frequencies;
  float *heard_phases;
  Spectrum spectrum;
  size_t frame_end; ///< Ring position at which the frame in hand was taken.
} Side;

struct Vocoder {
  VocoderDesign design;
  size_t size;
  size_t ring_mask;
  size_t position;
  float *window;
  float analysis_gain;
  float synthesis_gain;
  kiss_fftr_cfg forward;
  kiss_fftr_cfg inverse;
  Side sides[FX_SIDES];
  Ramp width;
};

static kiss_fftr_cfg new_plan(size_t size, int inverse, FxMemory *memory) {
  size_t bytes = 0;
  kiss_fftr_alloc((int)size, inverse, NULL, &bytes);
  void *place = fx_memory_take(memory, bytes);
  return kiss_fftr_alloc((int)size, inverse, place, &bytes);
}

static void side_init(Side *side, size_t index, size_t size, FxMemory *memory) {
  const size_t bins = size / 2 + 1;
  side->input = fx_memory_take(memory, 2 * size * sizeof(float));
  side->output = fx_memory_take(memory, 2 * size * sizeof(float));
  side->frame = fx_memory_take(memory, size * sizeof(float));
  side->bins = fx_memory_take(memory, bins * sizeof(kiss_fft_cpx));
  side->heard_phases = fx_memory_take(memory, bins * sizeof(float));
  side->frequencies = fx_memory_take(memory, bins * sizeof(float));
  side->spectrum = (Spectrum){.side = index,
                              .bins = bins,
                              .magnitudes = fx_memory_take(memory, bins * sizeof(float)),
                              .frequencies = side->frequencies,
                              .heard_phases = side->heard_phases,
                              .played_phases = fx_memory_take(memory, bins * sizeof(float))};
}

static void fill_window(Vocoder *vocoder) {
  const double size = (double)vocoder->size;
  const double pedestal = vocoder->design.pedestal;
  double sum = 0;
  double energy = 0;
  for (size_t i = 0; i < vocoder->size; i++) {
    const double hann = 0.5 - 0.5 * cos(2 * M_PI * (double)i / size);
    const double weight = pedestal + (1 - pedestal) * hann;
    vocoder->window[i] = (float)weight;
    sum += weight;
    energy += weight * weight;
  }
  vocoder->analysis_gain = (float)(2 / sum);
  vocoder->synthesis_gain = (float)(sum / 2 / (VOCODER_OVERLAP * energy));
}

Vocoder *vocoder_new(const VocoderDesign *design, const FxSetup *setup) {
  FxMemory *memory = setup->memory;
  Vocoder *vocoder = fx_memory_take(memory, sizeof *vocoder);
  const double octaves = fmax(round(log2(setup->rate / 48000)), -3);
  const size_t size = (size_t)ldexp((double)design->size, (int)octaves);
  vocoder->design = *design;
  vocoder->size = size;
  vocoder->ring_mask = 2 * size - 1;
  vocoder->window = fx_memory_take(memory, size * sizeof(float));
  vocoder->forward = new_plan(size, 0, memory);
  vocoder->inverse = new_plan(size, 1, memory);
  side_init(&vocoder->sides[0], 0, size, memory);
  side_init(&vocoder->sides[1], 1, size, memory);
  Rng rng = {setup->seed};
  for (size_t k = 0; design->scattered && k < vocoder_bins(vocoder); k++) {
    vocoder->sides[0].spectrum.played_phases[k] = vocoder->sides[1].spectrum.played_phases[k] =
        rng_uniform(&rng);
  }
  fill_window(vocoder);
  return vocoder;
}

size_t vocoder_bins(const Vocoder *vocoder) {
  return vocoder->size / 2 + 1;
}

size_t vocoder_hop(const Vocoder *vocoder) {
  return vocoder->size / VOCODER_OVERLAP;
}

void vocoder_set_width(Vocoder *vocoder, float width) {
  ramp_aim(&vocoder->width, width);
}

static void take_frame(const Vocoder *vocoder, Side *side) {
  side->frame_end = vocoder->position;
  for (size_t i = 0; i < vocoder->size; i++) {
    const size_t at = (side->frame_end - vocoder->size + i) & vocoder->ring_mask;
    side->frame[i] = side->input[at] * vocoder->window[i] * vocoder->analysis_gain;
  }
  kiss_fftr(vocoder->forward, side->frame, side->bins);
}

static void analyse(Side *side, size_t first, size_t end) {
  for (size_t k = first; k < end; k++) {
    const kiss_fft_cpx bin = side->bins[k];
    const float magnitude = sqrtf(bin.r * bin.r + bin.i * bin.i);
    const float expected = vocoder_advance(side->heard_phases[k], (float)k);
    const float phase =
        magnitude > SILENT_BIN ? atan2f(bin.i, bin.r) * (float)(0.5 / M_PI) : shape_wrap(expected);
    side->heard_phases[k] = phase;
    side->spectrum.magnitudes[k] = magnitude;
    side->frequencies[k] = (float)k + VOCODER_OVERLAP * shape_wrap(phase - expected);
  }
}

static void synthesise(Side *side, size_t first, size_t end) {
  float *phases = side->spectrum.played_phases;
  for (size_t k = first; k < end; k++) {
    phases[k] = shape_wrap(phases[k]);
    const float angle = phases[k] * (float)(2 * M_PI);
    const float magnitude = side->spectrum.magnitudes[k];
    side->bins[k] = (kiss_fft_cpx){.r = magnitude * cosf(angle), .i = magnitude * sinf(angle)};
  }
}

static void overlap_frame(const Vocoder *vocoder, Side *side) {
  const size_t start = side->frame_end + vocoder->size / 2;
  for (size_t i = 0; i < vocoder->size; i++) {
    side->output[(start + i) & vocoder->ring_mask] +=
        side->frame[i] * vocoder->window[i] * vocoder->synthesis_gain;
  }
}

static void run_step(Vocoder *vocoder, Side *side, VocoderStep step) {
  const size_t bins = side->spectrum.bins;
  switch (step) {
  case STEP_FORWARD:
    take_frame(vocoder, side);
    break;
  case STEP_ANALYSE_LOW:
    analyse(side, 0, bins / 2);
    break;
  case STEP_ANALYSE_HIGH:
    analyse(side, bins / 2, bins);
    break;
  case STEP_TRANSFORM:
    vocoder->design.transform(vocoder->design.context, &side->spectrum);
    break;
  case STEP_SYNTHESISE_LOW:
    synthesise(side, 0, bins / 2);
    break;
  case STEP_SYNTHESISE_HIGH:
    synthesise(side, bins / 2, bins);
    break;
  case STEP_INVERSE:
    kiss_fftri(vocoder->inverse, side->bins, side->frame);
    break;
  default:
    overlap_frame(vocoder, side);
    break;
  }
}

static float exchange_sample(Side *side, size_t position, float input) {
  const float output = side->output[position];
  side->output[position] = 0;
  side->input[position] = input;
  return output;
}

void vocoder_process(Vocoder *vocoder, float *const audio[FX_SIDES], size_t frames) {
  const size_t spacing = vocoder_hop(vocoder) / STEP_COUNT; ///< A power of two.
  Side *sides = vocoder->sides;
  for (size_t i = 0; i < frames; i++) {
    const size_t at = vocoder->position;
    if ((at & (spacing - 1)) == 0) {
      run_step(vocoder, &sides[0], (VocoderStep)(at / spacing % STEP_COUNT));
      run_step(vocoder, &sides[1], (VocoderStep)((at / spacing + SIDE_STAGGER) % STEP_COUNT));
    }
    const float width = ramp_next(&vocoder->width);
    const float mean = 0.5F * (audio[0][i] + audio[1][i]);
    const float left = exchange_sample(&sides[0], at, mean + width * (audio[0][i] - mean));
    const float right = exchange_sample(&sides[1], at, mean + width * (audio[1][i] - mean));
    audio[0][i] = left;
    audio[1][i] = left + width * (right - left);
    vocoder->position = (at + 1) & vocoder->ring_mask;
  }
}
