// SPDX-License-Identifier: MIT
// Follows an outside clock: JACK transport, MIDI clock or Ableton Link.
#include "engine/time/clock_sender.h"
#include "engine/time/tempo_state.h"

#include <stdlib.h>
#include <string.h>

static const double SPEED_CHECK_SECONDS = 0.1;
static const double SPEED_SLACK = 0.2;

enum { TICKS_PER_SONG_STEP = 6 };
enum { MIDI_SONG_POSITION = 0xF2, MIDI_CONTINUE = 0xFB };

static void count_move(Tempo *tempo, double time) {
  tempo->moves++;
  tempo->moved_frame = timeline_frame_at(tempo->timeline, time);
}

// This uses param_set and not param_publish, so that a recorded performance has the time signature
// too.
static void set_if_changed(Param *param, double number, double time) {
  if (param_clamp(param, number) != param_load(param)) {
    param_set_number(param, param_clamp(param, number), time, NULL);
  }
}

// A master may write 7/8 as 3.5/4.
static void adopt_signature(Tempo *tempo, double beats, double unit, double time) {
  while (beats != floor(beats) && unit < TEMPO_MAX_BEAT_UNIT &&
         2 * beats <= param_spec(tempo->beats_per_bar)->max) {
    beats *= 2;
    unit *= 2;
  }
  set_if_changed(tempo->beats_per_bar, beats, time);
  set_if_changed(tempo->beat_unit, unit, time);
}

// In 7/8 some masters give their tempo in eighths and others in quarter notes. The speed at which
// their position moves shows which.
static void check_transport_speed(Tempo *tempo, const EngineTransport *transport, double unit) {
  const EngineTransport *earlier = &tempo->earlier_transport;
  const double seconds = transport->time - earlier->time;
  if (earlier->rolling && transport->rolling && seconds >= 0) {
    if (seconds < SPEED_CHECK_SECONDS) {
      return;
    }
    const double speed = (transport->beat - earlier->beat) / (seconds * transport->bpm / 60);
    if (fabs(speed - 1) < SPEED_SLACK) {
      tempo->transport_counts_quarters &= unit == 4;
    } else if (fabs(speed * 4 / unit - 1) < SPEED_SLACK) {
      tempo->transport_counts_quarters = true;
    }
  }
  tempo->earlier_transport = *transport;
}

void tempo_follow_transport(Tempo *tempo, const EngineTransport *transport) {
  if (tempo_source(tempo) != TEMPO_JACK) {
    return;
  }
  const double unit = tempo_is_beat_unit(transport->beat_unit) ? transport->beat_unit : 4;
  if (transport->beats_per_bar >= 1) {
    adopt_signature(tempo, transport->beats_per_bar, unit, transport->time);
  }
  check_transport_speed(tempo, transport, unit);
  // The player hears the transport's beat only once it has come out of the interface.
  const double frame =
      timeline_frame_at(tempo->timeline, transport->time) + tempo->timeline->playback;
  tempo_adopt(tempo, tempo->transport_counts_quarters ? transport->bpm : transport->bpm * 4 / unit,
              transport->rolling ? transport->beat * 4 / unit : tempo_quarter_at(tempo, frame),
              frame);
  count_move(tempo, transport->time);
}

static void follow_tick(Tempo *tempo, double time) {
  const int rate = tempo->timeline->rate;
  BeatTracker *ticks = &tempo->ticks;
  beat_tracker_add(ticks, timeline_frame_at(tempo->timeline, time), BEAT_TRACKER_MAX_BEATS,
                   TEMPO_CLOCK_GAP_SECONDS * rate);
  const double quarter = tempo->song_stopped ? tempo_quarter_at(tempo, ticks->latest)
                                             : (double)tempo->next_tick++ / CLOCK_TICKS_PER_QUARTER;
  if (tempo_source(tempo) == TEMPO_MIDI && ticks->count > TICKS_PER_SONG_STEP) {
    tempo_adopt(tempo, 60 * rate / (CLOCK_TICKS_PER_QUARTER * ticks->interval), quarter,
                ticks->latest);
  } else if (tempo_source(tempo) == TEMPO_MIDI && (tempo->quarter_frames > 0 || quarter == 0)) {
    // These ticks are too few to give the tempo, but they give the place in the bar.
    tempo_move(tempo, quarter, ticks->latest);
  }
}

void tempo_follow_midi_clock(Tempo *tempo, const uint8_t *bytes, size_t size, double time) {
  const int status = size > 0 ? bytes[0] : 0;
  if (status == MIDI_TICK) {
    follow_tick(tempo, time);
  } else if (status == MIDI_START) {
    // Many senders restart their clock's phase here.
    tempo->ticks.count = 0;
    tempo->next_tick = 0;
    tempo->song_stopped = false;
    if (tempo_source(tempo) == TEMPO_MIDI) {
      tempo->starts++;
      tempo_move(tempo, 0, timeline_frame_at(tempo->timeline, time));
    }
  } else if (status == MIDI_CONTINUE || status == MIDI_STOP) {
    tempo->song_stopped = status == MIDI_STOP;
  } else if (status == MIDI_SONG_POSITION && size == 3) {
    tempo->next_tick = TICKS_PER_SONG_STEP * ((bytes[1] & 0x7F) + 128 * (bytes[2] & 0x7F));
  }
  if (tempo_source(tempo) == TEMPO_MIDI && (status == MIDI_TICK || status == MIDI_START)) {
    count_move(tempo, time);
  }
}

TempoForLink tempo_for_link(const Tempo *tempo, double time) {
  return (TempoForLink){
      .chosen = tempo_source(tempo) == TEMPO_LINK,
      .shares_playing = param_load(tempo->link_start_stop) != 0,
      .edits = tempo->edits,
      .bpm = tempo_describe(tempo, time).bpm,
      .quarter = tempo_quarter_at(tempo, timeline_frame_at(tempo->timeline, time)),
      .bar = tempo_bar_quarters(tempo),
      .has_loops = tempo->had_loops,
      .loops_play = tempo->loops_play,
  };
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// One cycle that starts late would shake the beat, so times are turned into frames by the median of
// the latest readings.
static double steady_frame_at(Tempo *tempo, double time) {
  const double elapsed = time * tempo->timeline->rate;
  tempo->frame_offsets[tempo->link_reports++ % TEMPO_LINK_MEMORY] =
      timeline_frame_at(tempo->timeline, time) - elapsed;
  const size_t count =
      tempo->link_reports < TEMPO_LINK_MEMORY ? tempo->link_reports : TEMPO_LINK_MEMORY;
  double sorted[TEMPO_LINK_MEMORY];
  memcpy(sorted, tempo->frame_offsets, sizeof sorted);
  qsort(sorted, count, sizeof *sorted, compare_numbers);
  return elapsed + sorted[count / 2];
}

void tempo_follow_link(Tempo *tempo, double bpm, double quarter, double time) {
  if (tempo_source(tempo) == TEMPO_LINK) {
    tempo_adopt(tempo, bpm, quarter, steady_frame_at(tempo, time));
    count_move(tempo, time);
  }
}

void tempo_count_link_peers(Tempo *tempo, int peers) {
  param_publish_number(tempo->link_peers, peers);
  param_pin(tempo->bpm, peers > 0);
  param_pin(tempo->source, peers > 0);
  if (tempo_source(tempo) != TEMPO_LINK) {
    tempo->link_reports = 0;
  }
}
