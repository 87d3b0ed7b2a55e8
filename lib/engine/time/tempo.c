// SPDX-License-Identifier: MIT
#include "engine/time/tempo.h"

#include "base/mem.h"
#include "engine/time/song.h"
#include "engine/time/tempo_state.h"

#include <math.h>
#include <stdlib.h>

// This tempo quantises a press that comes after a MIDI Start, but before enough ticks to measure
// one.
static const double GUESSED_BPM = 120;
static const double TAP_GAP_SECONDS = 3;
static const double MAX_PLACE_SECONDS = 1e9;

enum { TAP_MEMORY = 8 };

double tempo_bpm(const Tempo *tempo) {
  return param_load(tempo->bpm);
}

Quantise tempo_quantise(const Tempo *tempo) {
  return (Quantise)param_load(tempo->quantise);
}

// Quarter notes in one beat of the time signature.
static double beat_quarters(const Tempo *tempo) {
  return 4 / param_load(tempo->beat_unit);
}

double tempo_bar_quarters(const Tempo *tempo) {
  return param_load(tempo->beats_per_bar) * beat_quarters(tempo);
}

Grid tempo_grid(const Tempo *tempo) {
  const Quantise quantise = tempo_quantise(tempo);
  const double step = quantise == QUANTISE_BAR    ? tempo_bar_quarters(tempo)
                      : quantise == QUANTISE_BEAT ? beat_quarters(tempo)
                                                  : 0;
  const bool starting = tempo->quarter_frames == 0 && tempo->starts > 0 && !tempo->song_stopped &&
                        tempo_source(tempo) == TEMPO_MIDI;
  return (Grid){tempo->downbeat, step * (starting ? 60 * tempo->timeline->rate / GUESSED_BPM
                                                  : tempo->quarter_frames)};
}

Grid tempo_bar_grid(const Tempo *tempo) {
  return (Grid){tempo->downbeat, tempo_bar_frames(tempo)};
}

Grid tempo_beat_grid(const Tempo *tempo) {
  return (Grid){tempo->downbeat, beat_quarters(tempo) * tempo->quarter_frames};
}

bool tempo_comes_from_loops(const Tempo *tempo) {
  return tempo_source(tempo) == TEMPO_LOOP;
}

double tempo_bar_frames(const Tempo *tempo) {
  return tempo_bar_quarters(tempo) * tempo->quarter_frames;
}

LooperBeat tempo_beat(const Tempo *tempo) {
  LooperBeat beat = *(const LooperBeat *)triple_buffer_read(tempo->beats);
  beat.size *= beat_quarters(tempo); // It was written in quarter notes.
  beat.bar = param_load(tempo->beats_per_bar);
  return beat;
}

double tempo_quarter_at(const Tempo *tempo, double frame) {
  if (tempo->quarter_frames == 0) {
    return 0;
  }
  const double quarters = (frame - tempo->downbeat) / tempo->quarter_frames;
  const double bar = tempo_bar_quarters(tempo);
  return quarters - bar * floor(quarters / bar);
}

void tempo_move(Tempo *tempo, double quarter, double frame) {
  tempo->downbeat = frame - quarter * tempo->quarter_frames;
  triple_buffer_write(
      tempo->beats, &(LooperBeat){tempo->downbeat, tempo->quarter_frames, .starts = tempo->starts});
}

static void place(Tempo *tempo, double bpm, double quarter, double frame) {
  tempo->quarter_frames = bpm > 0 ? 60 * tempo->timeline->rate / bpm : 0;
  tempo_move(tempo, quarter, frame);
}

static double as_shown(double bpm) {
  return round(bpm * 100) / 100;
}

void tempo_adopt(Tempo *tempo, double bpm, double quarter, double frame) {
  const double shown = as_shown(bpm);
  if (shown >= TEMPO_MIN_BPM && shown <= TEMPO_MAX_BPM && isfinite(quarter)) {
    place(tempo, bpm, quarter, frame);
    param_publish_number(tempo->bpm, shown);
  }
}

static bool check_player_may_set(const Tempo *tempo, Error *error) {
  static const char *const NAMES[] = {[TEMPO_JACK] = "JACK transport",
                                      [TEMPO_MIDI] = "MIDI clock",
                                      [TEMPO_LOOP] = "the first loop"};
  return tempo_source(tempo) == TEMPO_INTERNAL || tempo_source(tempo) == TEMPO_LINK ||
         error_set(error, "the tempo follows %s; set /tempo/source to internal first",
                   NAMES[tempo_source(tempo)]);
}

static bool on_bpm(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  const double bpm = message->numbers[0];
  if (bpm > 0 && bpm < TEMPO_MIN_BPM) {
    return error_set(error, "%g is too slow; send %g to %g, or 0 for no tempo", bpm, TEMPO_MIN_BPM,
                     TEMPO_MAX_BPM);
  }
  const double frame = timeline_frame_at(tempo->timeline, message->time);
  place(tempo, bpm, tempo_quarter_at(tempo, frame), frame);
  tempo->from_loop.asked_bpm = bpm;
  tempo->from_loop.length = 0;
  tempo->edits += bpm > 0;
  return true;
}

static bool on_tap(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  if (!check_player_may_set(tempo, error)) {
    return false;
  }
  const int rate = tempo->timeline->rate;
  BeatTracker *taps = &tempo->taps;
  // A tap that misses a whole beat starts a new count.
  const double gap = taps->count > 1 ? 1.75 * taps->interval : TAP_GAP_SECONDS * rate;
  beat_tracker_add(taps, timeline_frame_at(tempo->timeline, message->time), TAP_MEMORY, gap);
  tempo->tap_count = taps->count > 1 ? tempo->tap_count + 1 : 0;
  if (taps->interval > 0) {
    const double beat = beat_quarters(tempo);
    // Link's peers share the bar lines, so taps change only the tempo.
    const double quarter = param_load(tempo->link_peers) > 0 ? tempo_quarter_at(tempo, taps->latest)
                                                             : tempo->tap_count * beat;
    tempo_adopt(tempo, 60 * rate * beat / taps->interval, quarter, taps->latest);
    tempo->edits++;
  }
  return true;
}

static bool on_downbeat(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  if (!check_player_may_set(tempo, error)) {
    return false;
  }
  if (param_load(tempo->link_peers) > 0) {
    return error_set(error,
                     "Link's peers share the bar lines; set /tempo/source to internal first");
  }
  tempo_move(tempo, 0, timeline_frame_at(tempo->timeline, message->time));
  tempo->edits++;
  return true;
}

static bool on_beat_unit(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)context, (void)param;
  return tempo_is_beat_unit(message->numbers[0]) ||
         error_set(error, "no note is 1/%g of a whole note; send 1, 2, 4, 8, 16 or 32",
                   message->numbers[0]);
}

// /tempo/place replays what an outside clock did, so it is ignored while a real clock is heard.
static bool on_place(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  const double bpm = message->numbers[0];
  const double seconds = message->count > 1 ? message->numbers[1] : 0;
  if ((bpm > 0 && as_shown(bpm) < TEMPO_MIN_BPM) || !(fabs(seconds) < MAX_PLACE_SECONDS)) {
    return error_set(error, "send a tempo of %g to %g or 0, and then the seconds since a bar line",
                     TEMPO_MIN_BPM, TEMPO_MAX_BPM);
  }
  const int rate = tempo->timeline->rate;
  const double frame = timeline_frame_at(tempo->timeline, message->time);
  if (tempo->moves > 0 && frame < tempo->moved_frame + TEMPO_CLOCK_GAP_SECONDS * rate) {
    return true;
  }
  tempo->starts += message->count > 2 && message->numbers[2] != 0;
  place(tempo, bpm, 0, frame - seconds * rate);
  param_publish_number(tempo->bpm, as_shown(bpm));
  return true;
}

EngineBeat tempo_describe(const Tempo *tempo, double time) {
  const int rate = tempo->timeline->rate;
  return (EngineBeat){tempo->quarter_frames > 0 ? 60 * rate / tempo->quarter_frames : 0,
                      (timeline_frame_at(tempo->timeline, time) - tempo->downbeat) / rate,
                      tempo->starts, tempo->moves};
}

// Takes the tempo from the leading loop. With every loop empty there is no beat, so the first take
// is not quantised, and /tempo/bpm only says which tempo to expect.
static void follow_loops(Tempo *tempo, const LoopReading *loops, int count, bool has_loops) {
  LoopTempo *from_loop = &tempo->from_loop;
  const LoopReading *leader = loop_tempo_follow(from_loop, loops, count, tempo_bar_quarters(tempo),
                                                tempo->quarter_frames > 0 ? tempo_bpm(tempo) : 0);
  if (leader) {
    tempo_adopt(tempo, 60 * from_loop->rate * from_loop->quarters / leader->lap, 0,
                leader->origin * tempo->timeline->rate / from_loop->rate);
  } else if (!has_loops) {
    place(tempo, 0, 0, 0);
    if (tempo->had_loops) {
      param_publish_number(tempo->bpm, from_loop->asked_bpm = tempo->gig_bpm);
    }
  } else if (tempo->quarter_frames == 0) {
    // A scene was loaded whose loops are all held to the beat, so its stored tempo is used.
    place(tempo, tempo_bpm(tempo), 0, timeline_frame_at(tempo->timeline, 0));
  }
}

// A loop that is being recorded again counts as it did before, so that followers are not stopped.
static void follow_song(Tempo *tempo, const LoopReading *loops, int count) {
  bool has_loops = false;
  bool plays = song_is_playing_on(tempo->song);
  for (const LoopReading *loop = loops; loop < loops + count; loop++) {
    const bool records = loop->state == LOOP_RECORDING;
    has_loops |= records ? tempo->had_loops : loop->state != LOOP_EMPTY;
    plays |= records ? tempo->loops_play : loop_state_sounds(loop->state);
  }
  if (tempo_source(tempo) == TEMPO_LOOP) {
    follow_loops(tempo, loops, count, has_loops);
  } else if (tempo->quarter_frames == 0 && tempo_bpm(tempo) > 0) {
    place(tempo, tempo_bpm(tempo), 0, timeline_frame_at(tempo->timeline, 0));
  }
  tempo->had_loops = has_loops;
  tempo->loops_play = plays;
  const ClockBeat beat = {tempo->downbeat, tempo->quarter_frames * beat_quarters(tempo),
                          (int)param_load(tempo->beats_per_bar), plays,
                          (int)param_load(tempo->beat_unit)};
  song_update(tempo->song, &beat, tempo_source(tempo) == TEMPO_JACK);
}

Song *tempo_song(const Tempo *tempo) {
  return tempo->song;
}

void tempo_poll(Tempo *tempo, const LoopReading *loops, int count) {
  follow_song(tempo, loops, count);
  const double beat =
      tempo_quarter_at(tempo, timeline_frame_at(tempo->timeline, 0)) / beat_quarters(tempo);
  param_publish_number(tempo->beat, tempo->quarter_frames > 0 ? floor(beat) + 1 : 0);
}

Tempo *tempo_new(ParamTable *table, const EngineSettings *settings, const Timeline *timeline,
                 int codec_rate) {
  Tempo *tempo = mem_new(1, sizeof *tempo);
  tempo->timeline = timeline;
  tempo->beats = triple_buffer_new(sizeof(LooperBeat));
  const double bpm = isnan(settings->tempo.bpm) ? 0 : settings->tempo.bpm;
  place(tempo, bpm, 0, 0);
  tempo->gig_bpm = bpm;
  tempo->from_loop = (LoopTempo){codec_rate, bpm};
  tempo->bpm = param_declare(
      table,
      &(ParamSpec){"/tempo/bpm", PARAM_FLOAT, PARAM_CONTROL, 0, TEMPO_MAX_BPM, bpm, .unit = "bpm",
                   .help = "Quarter notes a minute, from 20 up; 0 for no tempo", .handler = on_bpm,
                   .context = tempo});
  param_declare(table, &(ParamSpec){"/tempo/tap", PARAM_ACTION, PARAM_WRITE,
                                    .help = "Tap the beat; the first tap starts a bar",
                                    .handler = on_tap, .context = tempo});
  param_declare(table,
                &(ParamSpec){"/tempo/downbeat", PARAM_ACTION, PARAM_WRITE,
                             .help = "Start a bar now", .handler = on_downbeat, .context = tempo});
  param_declare(table,
                &(ParamSpec){"/tempo/place", PARAM_FLOAT, PARAM_WRITE, 0, TEMPO_MAX_BPM,
                             .extra_numbers = 2, .unit = "bpm",
                             .help = "A tempo, the seconds since a bar line, and 1 if the song "
                                     "starts there; a performance sends it by itself",
                             .handler = on_place, .context = tempo});
  tempo->beats_per_bar = param_declare(
      table, &(ParamSpec){"/tempo/beats_per_bar", PARAM_INT, PARAM_CONTROL, 1, 32,
                          settings->tempo.beats_per_bar, .help = "Beats in a bar: the 7 of 7/8",
                          .rounding_remedy =
                              "for a bar such as 7/8, send 7, and send 8 to /tempo/beat_unit"});
  tempo->beat_unit = param_declare(
      table,
      &(ParamSpec){"/tempo/beat_unit", PARAM_INT, PARAM_CONTROL, 1, TEMPO_MAX_BEAT_UNIT,
                   1 << settings->tempo.beat_unit_log2,
                   .help = "The note that is one beat: the 8 of 7/8. It is 1, 2, 4, 8, 16 or 32",
                   .handler = on_beat_unit});
  tempo->source = param_declare(
      table, &(ParamSpec){"/tempo/source", PARAM_CHOICE, PARAM_CONTROL,
                          .initial = settings->tempo.source, .choices = TEMPO_SOURCE_NAMES,
                          .help = "Set and tapped here, or from JACK transport, MIDI clock, the "
                                  "first loop or Ableton Link"});
  tempo->quantise = param_declare(
      table, &(ParamSpec){
                 "/tempo/quantise", PARAM_CHOICE, PARAM_CONTROL,
                 .initial = settings->tempo.quantise, .choices = QUANTISE_NAMES,
                 .help = "Move presses and releases to the nearest beat, bar or start of loop 1"});
  tempo->beat =
      param_declare(table, &(ParamSpec){"/tempo/beat", PARAM_INT, PARAM_READ, 0, 32,
                                        .help = "The beat of the bar, from 1; 0 with no tempo"});
  tempo->link_peers =
      param_declare_reading(table, "/tempo/link_peers", PARAM_INT,
                            "How many other programs share the tempo through Ableton Link");
  tempo->link_start_stop = param_declare(
      table, &(ParamSpec){"/tempo/link_start_stop", PARAM_BOOL, PARAM_CONTROL, .initial = true,
                          .help = "Start and stop together with Link's peers"});
  tempo->song = song_new(table, timeline);
  return tempo;
}

void tempo_free(Tempo *tempo) {
  if (tempo) {
    song_free(tempo->song);
    triple_buffer_free(tempo->beats);
    free(tempo);
  }
}
