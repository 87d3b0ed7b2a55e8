// SPDX-License-Identifier: MIT
#include "engine/time/tempo.h"

#include "base/mem.h"
#include "base/triple_buffer.h"
#include "engine/time/beat_tracker.h"
#include "engine/time/loop_tempo.h"
#include "engine/time/song.h"

#include <math.h>
#include <stdlib.h>

// For a press between a clock's first start and the ticks that tell its tempo.
static const double GUESSED_BPM = 120;
static const double TAP_GAP_SECONDS = 3;
static const double CLOCK_GAP_SECONDS = 0.5;
static const double MAX_PLACE_SECONDS = 1e9;

enum { TAP_MEMORY = 8, TICKS_PER_SONG_STEP = 6 };
enum { MIDI_SONG_POSITION = 0xF2, MIDI_CONTINUE = 0xFB };

struct Tempo {
  const Timeline *timeline;
  Param *bpm, *beats_per_bar, *source, *quantise, *beat;
  double beat_frames; ///< 0 with no tempo.
  double downbeat;    ///< An input frame on which a bar starts.
  BeatTracker taps;
  int tap_count;
  BeatTracker ticks;
  int64_t next_tick; ///< Its place in the song.
  bool song_stopped;
  uint32_t starts;     ///< Of the song.
  uint32_t moves;      ///< By an outside clock,
  double moved_frame;  ///< and the latest of them.
  TripleBuffer *beats; ///< For the block thread.
  Song *song;
  bool loops_play;
  LoopTempo from_loop;
  double gig_bpm; ///< Or 0.
  bool had_loops;
};

double tempo_bpm(const Tempo *tempo) {
  return param_load(tempo->bpm);
}

Quantise tempo_quantise(const Tempo *tempo) {
  return (Quantise)param_load(tempo->quantise);
}

Grid tempo_grid(const Tempo *tempo) {
  const Quantise quantise = tempo_quantise(tempo);
  const double beats =
      quantise == QUANTISE_BAR ? param_load(tempo->beats_per_bar) : quantise == QUANTISE_BEAT;
  const bool starting = tempo->beat_frames == 0 && tempo->starts > 0 && !tempo->song_stopped &&
                        param_load(tempo->source) == TEMPO_MIDI;
  return (Grid){tempo->downbeat,
                beats * (starting ? 60 * tempo->timeline->rate / GUESSED_BPM : tempo->beat_frames)};
}

double tempo_bar_frames(const Tempo *tempo) {
  return param_load(tempo->beats_per_bar) * tempo->beat_frames;
}

LooperBeat tempo_beat(const Tempo *tempo) {
  LooperBeat beat = *(const LooperBeat *)triple_buffer_read(tempo->beats);
  beat.bar = param_load(tempo->beats_per_bar);
  return beat;
}

static TempoSource source_of(const Tempo *tempo) {
  return (TempoSource)param_load(tempo->source);
}

// Counted from the start of the bar that `frame` is in.
static double beat_at(const Tempo *tempo, double frame) {
  if (tempo->beat_frames == 0) {
    return 0;
  }
  const double beats = (frame - tempo->downbeat) / tempo->beat_frames;
  const double bar = param_load(tempo->beats_per_bar);
  return beats - bar * floor(beats / bar);
}

static void move_beat(Tempo *tempo, double beat, double frame) {
  tempo->downbeat = frame - beat * tempo->beat_frames;
  triple_buffer_write(tempo->beats,
                      &(LooperBeat){tempo->downbeat, tempo->beat_frames, .starts = tempo->starts});
}

static void place(Tempo *tempo, double bpm, double beat, double frame) {
  tempo->beat_frames = bpm > 0 ? 60 * tempo->timeline->rate / bpm : 0;
  move_beat(tempo, beat, frame);
}

static double as_shown(double bpm) {
  return round(bpm * 100) / 100;
}

// Takes a tempo that was measured or received, unless it is out of range.
static void adopt(Tempo *tempo, double bpm, double beat, double frame) {
  const double shown = as_shown(bpm);
  if (shown >= TEMPO_MIN_BPM && shown <= TEMPO_MAX_BPM && isfinite(beat)) {
    place(tempo, bpm, beat, frame);
    param_publish_number(tempo->bpm, shown);
  }
}

static bool check_internal(const Tempo *tempo, Error *error) {
  static const char *const NAMES[] = {[TEMPO_JACK] = "JACK transport",
                                      [TEMPO_MIDI] = "MIDI clock",
                                      [TEMPO_LOOP] = "the first loop"};
  return source_of(tempo) == TEMPO_INTERNAL ||
         error_set(error, "the tempo follows %s; set /tempo/source to internal first",
                   NAMES[source_of(tempo)]);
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
  place(tempo, bpm, beat_at(tempo, frame), frame);
  tempo->from_loop.asked_bpm = bpm;
  tempo->from_loop.length = 0;
  return true;
}

static bool on_tap(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  if (!check_internal(tempo, error)) {
    return false;
  }
  const int rate = tempo->timeline->rate;
  BeatTracker *taps = &tempo->taps;
  // A tap that misses a whole beat starts a new count.
  const double gap = taps->count > 1 ? 1.75 * taps->interval : TAP_GAP_SECONDS * rate;
  beat_tracker_add(taps, timeline_frame_at(tempo->timeline, message->time), TAP_MEMORY, gap);
  tempo->tap_count = taps->count > 1 ? tempo->tap_count + 1 : 0;
  if (taps->interval > 0) {
    adopt(tempo, 60 * rate / taps->interval, tempo->tap_count, taps->latest);
  }
  return true;
}

static bool on_downbeat(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Tempo *tempo = context;
  if (!check_internal(tempo, error)) {
    return false;
  }
  move_beat(tempo, 0, timeline_frame_at(tempo->timeline, message->time));
  return true;
}

// It stands in for an outside clock, and so gives way to a real one.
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
  if (tempo->moves > 0 && frame < tempo->moved_frame + CLOCK_GAP_SECONDS * rate) {
    return true;
  }
  tempo->starts += message->count > 2 && message->numbers[2] != 0;
  place(tempo, bpm, 0, frame - seconds * rate);
  param_publish_number(tempo->bpm, as_shown(bpm));
  return true;
}

EngineBeat tempo_describe(const Tempo *tempo, double time) {
  const int rate = tempo->timeline->rate;
  return (EngineBeat){tempo->beat_frames > 0 ? 60 * rate / tempo->beat_frames : 0,
                      (timeline_frame_at(tempo->timeline, time) - tempo->downbeat) / rate,
                      tempo->starts, tempo->moves};
}

static void count_move(Tempo *tempo, double time) {
  tempo->moves++;
  tempo->moved_frame = timeline_frame_at(tempo->timeline, time);
}

void tempo_follow_transport(Tempo *tempo, const EngineTransport *transport) {
  if (source_of(tempo) != TEMPO_JACK) {
    return;
  }
  if (transport->beats_per_bar >= 1) {
    Param *bar = tempo->beats_per_bar;
    param_publish_number(bar, param_clamp(bar, transport->beats_per_bar));
  }
  // The player hears the transport's beat only once it has come out of the interface.
  const double frame =
      timeline_frame_at(tempo->timeline, transport->time) + tempo->timeline->playback;
  adopt(tempo, transport->bpm, transport->rolling ? transport->beat : beat_at(tempo, frame), frame);
  count_move(tempo, transport->time);
}

static void follow_tick(Tempo *tempo, double time) {
  const int rate = tempo->timeline->rate;
  BeatTracker *ticks = &tempo->ticks;
  beat_tracker_add(ticks, timeline_frame_at(tempo->timeline, time), BEAT_TRACKER_MAX_BEATS,
                   CLOCK_GAP_SECONDS * rate);
  const double beat = tempo->song_stopped ? beat_at(tempo, ticks->latest)
                                          : (double)tempo->next_tick++ / CLOCK_TICKS_PER_BEAT;
  if (source_of(tempo) == TEMPO_MIDI && ticks->count > TICKS_PER_SONG_STEP) {
    adopt(tempo, 60 * rate / (CLOCK_TICKS_PER_BEAT * ticks->interval), beat, ticks->latest);
  } else if (source_of(tempo) == TEMPO_MIDI && (tempo->beat_frames > 0 || beat == 0)) {
    move_beat(tempo, beat, ticks->latest); // Too few to tell the tempo, but they tell the place.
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
    if (source_of(tempo) == TEMPO_MIDI) {
      tempo->starts++;
      move_beat(tempo, 0, timeline_frame_at(tempo->timeline, time));
    }
  } else if (status == MIDI_CONTINUE || status == MIDI_STOP) {
    tempo->song_stopped = status == MIDI_STOP;
  } else if (status == MIDI_SONG_POSITION && size == 3) {
    tempo->next_tick = TICKS_PER_SONG_STEP * ((bytes[1] & 0x7F) + 128 * (bytes[2] & 0x7F));
  }
  if (source_of(tempo) == TEMPO_MIDI && (status == MIDI_TICK || status == MIDI_START)) {
    count_move(tempo, time);
  }
}

// With every loop empty there is no beat, so that the first take is free. /tempo/bpm then only says
// what to expect.
static void follow_loops(Tempo *tempo, const LoopReading *loops, int count, bool has_loops) {
  LoopTempo *from_loop = &tempo->from_loop;
  const LoopReading *leader =
      loop_tempo_follow(from_loop, loops, count, (int)param_load(tempo->beats_per_bar),
                        tempo->beat_frames > 0 ? tempo_bpm(tempo) : 0);
  if (leader) {
    adopt(tempo, 60 * from_loop->rate * from_loop->beats / leader->lap, 0,
          leader->origin * tempo->timeline->rate / from_loop->rate);
  } else if (!has_loops) {
    place(tempo, 0, 0, 0);
    if (tempo->had_loops) {
      param_publish_number(tempo->bpm, from_loop->asked_bpm = tempo->gig_bpm);
    }
  } else if (tempo->beat_frames == 0) {
    // A scene has brought only loops that are held to its tempo.
    place(tempo, tempo_bpm(tempo), 0, timeline_frame_at(tempo->timeline, 0));
  }
}

// The song goes on while its only loop is recorded again.
static void follow_song(Tempo *tempo, const LoopReading *loops, int count) {
  bool has_loops = false;
  bool plays = false;
  for (const LoopReading *loop = loops; loop < loops + count; loop++) {
    const bool records = loop->state == LOOP_RECORDING;
    has_loops |= records ? tempo->had_loops : loop->state != LOOP_EMPTY;
    plays |= records ? tempo->loops_play : loop_state_sounds(loop->state);
  }
  if (source_of(tempo) == TEMPO_LOOP) {
    follow_loops(tempo, loops, count, has_loops);
  } else if (tempo->beat_frames == 0 && tempo_bpm(tempo) > 0) {
    place(tempo, tempo_bpm(tempo), 0, timeline_frame_at(tempo->timeline, 0));
  }
  tempo->had_loops = has_loops;
  tempo->loops_play = plays;
  const ClockBeat beat = {tempo->downbeat, tempo->beat_frames,
                          (int)param_load(tempo->beats_per_bar), plays};
  song_update(tempo->song, &beat, source_of(tempo) == TEMPO_JACK);
}

Song *tempo_song(const Tempo *tempo) {
  return tempo->song;
}

void tempo_poll(Tempo *tempo, const LoopReading *loops, int count) {
  follow_song(tempo, loops, count);
  const double beat = beat_at(tempo, timeline_frame_at(tempo->timeline, 0));
  param_publish_number(tempo->beat, tempo->beat_frames > 0 ? floor(beat) + 1 : 0);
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
  tempo->bpm = param_declare(table, &(ParamSpec){"/tempo/bpm", PARAM_FLOAT, PARAM_CONTROL, 0,
                                                 TEMPO_MAX_BPM, bpm, .unit = "bpm",
                                                 .help = "The shared tempo, from 20 up; 0 for none",
                                                 .handler = on_bpm, .context = tempo});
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
  tempo->beats_per_bar =
      param_declare(table, &(ParamSpec){"/tempo/beats_per_bar", PARAM_INT, PARAM_CONTROL, 1, 32,
                                        settings->tempo.beats_per_bar, .help = "Beats in a bar"});
  tempo->source = param_declare(
      table,
      &(ParamSpec){
          "/tempo/source", PARAM_CHOICE, PARAM_CONTROL, .initial = settings->tempo.source,
          .choices = TEMPO_SOURCE_NAMES,
          .help = "Set and tapped here, or from JACK transport, MIDI clock or the first loop"});
  tempo->quantise = param_declare(
      table, &(ParamSpec){
                 "/tempo/quantise", PARAM_CHOICE, PARAM_CONTROL,
                 .initial = settings->tempo.quantise, .choices = QUANTISE_NAMES,
                 .help = "Move presses and releases to the nearest beat, bar or start of loop 1"});
  tempo->beat =
      param_declare(table, &(ParamSpec){"/tempo/beat", PARAM_INT, PARAM_READ, 0, 32,
                                        .help = "The beat of the bar, from 1; 0 with no tempo"});
  tempo->song = song_new(table, timeline, settings->latency.extra * timeline->rate / 1000);
  return tempo;
}

void tempo_free(Tempo *tempo) {
  if (tempo) {
    song_free(tempo->song);
    triple_buffer_free(tempo->beats);
    free(tempo);
  }
}
