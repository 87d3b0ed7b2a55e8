// SPDX-License-Identifier: MIT
// The gig's keys for the loops, the tempo and the timing.
#pragma once

#include "base/settings.h"

typedef enum { QUANTISE_OFF, QUANTISE_BEAT, QUANTISE_BAR, QUANTISE_LOOP } Quantise;
typedef enum { TEMPO_INTERNAL, TEMPO_JACK, TEMPO_MIDI, TEMPO_LOOP, TEMPO_LINK } TempoSource;

extern const char *const ALGORITHM_NAMES[]; ///< For each LooperAlgorithm.

enum { ENGINE_MAX_INPUTS = 4 };

typedef struct {
  int inputs;
  struct {
    int count;
    int algorithm; ///< A LooperAlgorithm.
    int context;
    double life;
    double morph;
    double form;
    double coupling;
    double meld;
    bool keep_level;
    double max_take; ///< Seconds.
    double tail;     ///< Seconds.
    double silence;  ///< dB.
  } loops;
  bool thru;
  struct {
    double bpm; ///< NAN for no tempo.
    int beats_per_bar;
    int beat_unit_log2; ///< 2 for quarter notes, 3 for eighths.
    int source;         ///< A TempoSource.
    int quantise;       ///< A Quantise.
  } tempo;
  struct {
    double margin; ///< Milliseconds; NAN to follow the load.
    double codec;  ///< Milliseconds; NAN for the codec's own figure.
    double extra;  ///< Milliseconds.
  } latency;
} EngineSettings;

extern const SettingsSection engine_settings;
extern const Setting TEMPO_SETTINGS[];

/// Null-terminated, in the order of the enums.
extern const char *const QUANTISE_NAMES[];
extern const char *const TEMPO_SOURCE_NAMES[];
