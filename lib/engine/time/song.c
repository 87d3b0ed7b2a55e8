// SPDX-License-Identifier: MIT
#include "engine/time/song.h"

#include "base/mem.h"
#include "base/triple_buffer.h"

#include <math.h>
#include <stdlib.h>

struct Song {
  const Timeline *timeline;
  Param *clock, *offset, *timebase;
  ClockBeat beat;
  TripleBuffer *beats; ///< For the callback.
  atomic_bool follows_transport;
  bool playing_on;
};

Song *song_new(ParamTable *table, const Timeline *timeline) {
  Song *song = mem_new_resident(1, sizeof *song);
  song->timeline = timeline;
  song->beats = triple_buffer_new(sizeof(ClockBeat));
  song->clock = param_declare(
      table, &(ParamSpec){"/tempo/clock", PARAM_BOOL, PARAM_CONTROL, .initial = true,
                          .help = "Send MIDI clock, start and stop to midi_out and `midi.clock`"});
  song->offset = param_declare(
      table,
      &(ParamSpec){"/tempo/clock_offset", PARAM_FLOAT, PARAM_CONTROL, -100, 100, .unit = "ms",
                   .help = "Send it this much later; below 0 for a follower that drags"});
  song->timebase = param_declare(
      table,
      &(ParamSpec){"/tempo/timebase", PARAM_BOOL, PARAM_CONTROL,
                   .help = "Be JACK's timebase master, and roll its transport with the loops"});
  return song;
}

void song_free(Song *song) {
  if (song) {
    triple_buffer_free(song->beats);
    free(song);
  }
}

void song_update(Song *song, const ClockBeat *beat, bool follows_transport) {
  song->beat = *beat;
  song->follows_transport = follows_transport;
  triple_buffer_write(song->beats, beat);
}

void song_set_playing_on(Song *song, bool playing_on) {
  song->playing_on = playing_on;
}

bool song_is_playing_on(const Song *song) {
  return song->playing_on;
}

static double offset_frames(const Song *song) {
  return param_load(song->offset) * song->timeline->rate / 1000;
}

SongCycle song_cycle(Song *song, int midi_latency) {
  const Timeline *timeline = song->timeline;
  const int playback = timeline->playback;
  SongCycle cycle = {
      .beat = *(const ClockBeat *)triple_buffer_read(song->beats),
      .first = timeline->claimed - timeline->period,
      // A follower that reports no latency is taken to sound through the same interface.
      .delay = (midi_latency > 0 ? playback - midi_latency : 0) + offset_frames(song),
      .sends_clock = param_load(song->clock) != 0,
      .is_timebase = param_load(song->timebase) != 0 && !song->follows_transport,
  };
  cycle.beat.downbeat -= timeline_round_trip(timeline);
  return cycle;
}

bool song_next_message(const Song *song, ClockSender *sender, double seconds, uint8_t *status,
                       double *time) {
  const Timeline *timeline = song->timeline;
  ClockBeat beat = song->beat;
  beat.downbeat += offset_frames(song);
  beat.beat_frames = param_load(song->clock) != 0 ? beat.beat_frames : 0;
  // The present moment is somewhere in the latest cycle, so the search starts a period back.
  const double end = (double)(timeline->claimed + timeline->capture);
  ClockMessage message;
  if (!clock_sender_next(sender, &beat, end - timeline->period, end + seconds * timeline->rate,
                         &message)) {
    return false;
  }
  *status = message.status;
  *time = timeline_time_of(timeline, llround(message.frame));
  return true;
}
