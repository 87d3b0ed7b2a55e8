// SPDX-License-Identifier: MIT
// What an effect is: its arguments, and the functions that make its sound.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  FX_SIDES = 2,
  FX_TICK = 64,          ///< Frames between control updates, whatever the period is.
  FX_MAX_ARGUMENTS = 11, ///< Of one of our own effects.
  FX_MAX_SPELLINGS = 2,
};

/// 24 dB over full scale, where a rack clips: no chain of gains can take this to infinity.
#define FX_LOUDEST 16.0F

typedef enum {
  FX_LINEAR,
  FX_EXP,    ///< (s^x - 1) / (s - 1), s being the steepness
  FX_LOG,    ///< Ln(1 + x (s - 1)) / ln s.
  FX_SWITCH, ///< 1 above 0.5, else 0.
} FxCurve;

/// How a control in 0..1 becomes a real value.
typedef struct {
  FxCurve curve;
  float low;
  float high;
  float steepness;
  const char *unit;
} FxScale;

typedef struct {
  const char *name; ///< As in Table 1 of the COSMO paper.
  const char *slug; ///< The last part of its address.
  double initial;   ///< 0..1.
  FxScale scale;
  float half_time; ///< Seconds that the real value takes to go half way; 0 for at once.
  const char *spellings[FX_MAX_SPELLINGS]; ///< Other names that real patch files use.
} FxArgument;

#define FX_MIX_NAME "Dry/wet mix"
#define FX_MIX(value)                                                                              \
  { FX_MIX_NAME, "mix", (value), FX_UNIT }
#define FX_UNIT                                                                                    \
  { FX_LINEAR, 0, 1, 0, "" }
#define FX_ON_OFF                                                                                  \
  { FX_SWITCH, 0, 1, 0, "" }

typedef struct FxMemory FxMemory;
typedef struct Lv2Plugin Lv2Plugin;

/// What an effect is built with.
typedef struct {
  double rate; ///< Hz.
  uint64_t seed;
  FxMemory *memory; ///< Source of all buffers, which are freed with the effect.
} FxSetup;

/// One control update.
typedef struct {
  const float *values; ///< The arguments, scaled and smoothed.
  double rate;         ///< Hz.
  double seconds;      ///< Until the next update.
} FxTick;

typedef struct {
  const char *name;
  const char *slug;
  const char *help;
  const FxArgument *arguments;
  size_t argument_count;
  const Lv2Plugin *plugin; ///< Null for our own effects, which alone have the fields below.

  bool has_mix; ///< The last argument crossfades from the input to what `process` gives.
  size_t state_size;

  /// Not for real-time threads; may be null. The state starts as zeros.
  void (*init)(void *state, const FxSetup *setup);
  /// Callback, before each FX_TICK frames.
  void (*control)(void *state, const FxTick *tick);
  /// Callback. Replaces at most FX_TICK frames with the wet signal.
  void (*process)(void *state, float *const audio[FX_SIDES], size_t frames);
} EffectType;

#define FX_ARGUMENTS(list) .arguments = (list), .argument_count = sizeof(list) / sizeof((list)[0])

/// The real value of `control`, which lies in 0..1.
float fx_scale(const FxScale *scale, float control);
