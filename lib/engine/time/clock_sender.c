// SPDX-License-Identifier: MIT
#include "engine/time/clock_sender.h"

#include <math.h>

// These are in ticks. If the beat moves by less than LEAP, the ticks come sooner or later until
// they have caught up. If it moves by more, the song is stopped and started again.
static const double LEAP = 8;
// A loop is known to play only some time after it began. If the last bar line is no further back
// than this, the song starts at once and catches up, instead of waiting for the next bar.
static const double LATEST_START = 7;
static const double LEAST_GAP = 0.5;
// A follower needs a millisecond between Start and its first tick, at any tempo.
static const double START_GAP = 0.15;

static int ticks_per_beat(const ClockBeat *beat) {
  return 4 * CLOCK_TICKS_PER_QUARTER / beat->beat_unit;
}

static double ticks_at(const ClockBeat *beat, double frame) {
  return (frame - beat->downbeat) * ticks_per_beat(beat) / beat->beat_frames;
}

// How late the next tick is at `frame`, in ticks.
static double lateness(const ClockSender *sender, const ClockBeat *beat, double frame) {
  return remainder(ticks_at(beat, frame) - (double)sender->count,
                   ticks_per_beat(beat) * beat->beats_per_bar);
}

static bool give(ClockSender *sender, ClockMessage *message, double frame, uint8_t status) {
  sender->frame = frame;
  *message = (ClockMessage){frame, status};
  return true;
}

bool clock_sender_next(ClockSender *sender, const ClockBeat *beat, double from, double until,
                       ClockMessage *message) {
  const double tick = beat->beat_frames > 0 ? beat->beat_frames / ticks_per_beat(beat) : 0;
  if (sender->frame > until) {
    sender->frame = sender->not_before = from; // A new engine counts its frames afresh.
  }
  const double now = fmax(from, sender->frame);
  if (now >= until) {
    return false;
  }
  if (tick == 0 || fabs(lateness(sender, beat, now)) > LEAP) {
    sender->ticking = sender->was_playing = false;
  }
  if (sender->running && (!sender->ticking || !beat->playing)) {
    sender->running = false;
    return give(sender, message, now, MIDI_STOP);
  }
  if (tick == 0) {
    return false;
  }
  const int bar = ticks_per_beat(beat) * beat->beats_per_bar;
  const double in_bar = ticks_at(beat, now) - bar * floor(ticks_at(beat, now) / bar);
  if (beat->playing && !sender->was_playing && in_bar < LATEST_START) {
    sender->count = 0;
  } else if (!sender->ticking) {
    sender->count = (int64_t)ceil(in_bar);
  }
  sender->ticking = true;
  sender->was_playing = beat->playing;

  const double ideal = now - lateness(sender, beat, now) * tick;
  const bool starts = beat->playing && !sender->running && sender->count % bar == 0;
  const double due = fmax(now, starts ? ideal - START_GAP * tick : fmax(ideal, sender->not_before));
  if (due >= until) {
    sender->frame = until;
    return false;
  }
  sender->not_before = due + (starts ? START_GAP : LEAST_GAP) * tick;
  sender->running |= starts;
  sender->count = starts ? 0 : sender->count + 1;
  return give(sender, message, due, starts ? MIDI_START : MIDI_TICK);
}

double clock_sender_position(const ClockSender *sender, const ClockBeat *beat, double frame) {
  return ((double)sender->count + lateness(sender, beat, frame)) / ticks_per_beat(beat);
}
