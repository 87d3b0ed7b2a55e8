// SPDX-License-Identifier: MIT
// The shared tempo and its /tempo addresses: set, tapped, or followed from JACK transport, MIDI
// clock or the first loop. Control thread.
#pragma once

#include "engine/engine.h"
#include "engine/time/quantiser.h"
#include "engine/time/timeline.h"

typedef struct Tempo Tempo;

/// Borrows `timeline`.
Tempo *tempo_new(ParamTable *table, const EngineSettings *settings, const Timeline *timeline,
                 int codec_rate);
void tempo_free(Tempo *tempo);

void tempo_follow_transport(Tempo *tempo, const EngineTransport *transport);
void tempo_follow_midi_clock(Tempo *tempo, const uint8_t *bytes, size_t size, double time);
EngineBeat tempo_describe(const Tempo *tempo, double time);

/// Follows the loops, publishes the beat and tells the song.
void tempo_poll(Tempo *tempo, const LoopReading *loops, int count);

/// Any thread.
Song *tempo_song(const Tempo *tempo);

Quantise tempo_quantise(const Tempo *tempo);

/// The beats or bars that switches are quantised to, in input frames; otherwise no grid.
Grid tempo_grid(const Tempo *tempo);

/// 0 with no tempo.
double tempo_bar_frames(const Tempo *tempo);

/// Block thread. In input frames.
LooperBeat tempo_beat(const Tempo *tempo);

/// Any thread. Beats per minute, or 0 if there is no tempo.
double tempo_bpm(const Tempo *tempo);
