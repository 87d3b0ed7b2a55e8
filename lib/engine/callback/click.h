// SPDX-License-Identifier: MIT
// The metronome: its /click addresses, and its sound.
#pragma once

#include "engine/time/clock_sender.h"
#include "param/table.h"

typedef struct Click Click;

/// Control thread, as are the next four.
Click *click_new(ParamTable *table, int sample_rate);
void click_free(Click *click);

/// The bars that are counted before the first take.
int click_count_in_bars(const Click *click);

/// Makes the beats before the output frame `end` sound, whatever /click says. 0 ends a count-in.
void click_count_in(Click *click, double end);

/// Warns once if the click is wanted and there is no tempo for it.
void click_poll(Click *click, bool lacks_tempo);

/// Callback. Writes a chunk that starts at the output frame `first`. `beat` is in output frames.
void click_process(Click *click, const ClockBeat *beat, int64_t first, float *samples,
                   size_t frames);

/// Any thread. The gain with which the click also goes into the mix.
float click_mix_gain(const Click *click);
