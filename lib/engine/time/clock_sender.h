// SPDX-License-Identifier: MIT
// Turns a beat into MIDI clock, Start and Stop. It only does arithmetic, in frames, so the callback
// may use it. Followers count ticks, so while the song runs none is ever dropped or added.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { CLOCK_TICKS_PER_QUARTER = 24 };
enum { MIDI_TICK = 0xF8, MIDI_START = 0xFA, MIDI_STOP = 0xFC };

/// What a follower should keep to.
typedef struct {
  double downbeat;    ///< A frame on which a bar starts.
  double beat_frames; ///< Frames in a beat of the time signature; 0 for no clock.
  int beats_per_bar;
  bool playing;
  int beat_unit; ///< 4 if the beat is a quarter note, 8 if it is an eighth, and so on.
} ClockBeat;

/// Start from {0}.
typedef struct {
  bool ticking;
  bool running; ///< Between Start and Stop.
  bool was_playing;
  int64_t count;     ///< The next tick's number, from Start or from some bar line.
  double frame;      ///< Every message before this frame has been sent.
  double not_before; ///< The earliest frame for the next tick.
} ClockSender;

typedef struct {
  double frame;
  uint8_t status;
} ClockMessage;

/// Gives the next message from frame `from` up to `until`, or false if there is no more.
bool clock_sender_next(ClockSender *sender, const ClockBeat *beat, double from, double until,
                       ClockMessage *message);

/// The beats from Start, or else from some bar line, to `frame`, which is near the latest call's.
double clock_sender_position(const ClockSender *sender, const ClockBeat *beat, double frame);
