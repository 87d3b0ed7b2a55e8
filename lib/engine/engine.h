// SPDX-License-Identifier: MIT
// The instrument's sound: inputs, living loops, micro looper, racks, mixer and limiter.
//
// The engine starts no threads. Its driver calls it from four, and each function names its own:
//
//   callback       engine_process      never allocates, locks or waits
//   block thread   engine_step_block   when engine_process or engine_has_jobs returns true
//   fit worker     engine_step_fit     when engine_step_block returns true
//   control        everything else, and the parameter table
//
// An engine that is not `live` does the block thread's and the worker's share inside
// engine_process and engine_poll, so one thread drives it and its output is repeatable.
// Calls to engine_process may stop for any length of time: the loops wait where they are.
// Times are seconds on the clock of ParamMessage.time. docs/timing.md explains the latencies.
#pragma once

#include "codec/codec.h"
#include "engine/engine_settings.h"
#include "loop/looper.h"
#include "param/table.h"

#include <stdatomic.h>

enum { ENGINE_MIN_RATE = 8000, ENGINE_MAX_RATE = 384000 };

typedef struct Cues Cues;
typedef struct Engine Engine;
typedef struct FxSlot FxSlot;
typedef struct Song Song;
typedef struct Tempo Tempo;
typedef struct Timeline Timeline;

typedef struct {
  const EngineSettings *settings; ///< Borrowed while engine_new runs.
  const CodecSettings *codec;     ///< Likewise.
  ParamTable *table;              ///< Gets the engine's addresses, and outlives the engine.
  int sample_rate;                ///< Hz.
  uint64_t seed;
  bool live;
} EngineConfig;

/// One cycle's buffers, of any length. A null input is silent and a null output is skipped.
/// An output may share its memory with an input.
typedef struct {
  const float *in[ENGINE_MAX_INPUTS];
  float *out[2];
  float *loops[LOOPER_MAX_LOOPS]; ///< Each loop in mono, after rack, gain and mute, before pan.
  float *loop_sides[LOOPER_MAX_LOOPS][2]; ///< The same in stereo.
  float *stems[LOOPER_MAX_LOOPS];         ///< Before all of those, but faded: the left channels,
  float *right_stems[LOOPER_MAX_LOOPS]; ///< and the right ones, which are the same for a mono loop.
  float *dry[2];                        ///< The dry signal after its rack, and before its gain.
  float *click;
  float *micro_stem;
  size_t frames;
  double time; ///< At the start of the cycle.
  /// For a driver whose cycles differ in length: the most frames that one has had so far. The loops
  /// then keep their delay from cycle to cycle. Otherwise 0.
  int longest;
} EngineCycle;

/// What the audio system adds, in frames.
typedef struct {
  int period;
  int capture_latency;
  int playback_latency;
} EngineTiming;

/// Opens the codec, which may take seconds. Null on failure. Any thread but the real-time ones.
Engine *engine_new(const EngineConfig *config, Error *error);

/// Once no other thread uses it. Accepts null.
void engine_free(Engine *engine);

/// Callback. Returns true if the block thread has work.
bool engine_process(Engine *engine, const EngineCycle *cycle);

/// Block thread. Does all that is waiting. Returns true if the fit worker has work.
bool engine_step_block(Engine *engine);

/// Fit worker. Does all that is waiting.
void engine_step_fit(Engine *engine);

/// Every few milliseconds: publishes readings and logs notices.
void engine_poll(Engine *engine, double now);

/// True while an EngineJob or a switch waits, so that the block thread should be woken even with no
/// audio.
bool engine_has_jobs(const Engine *engine);

/// Any thread, at any time.
void engine_set_timing(Engine *engine, const EngineTiming *timing);

/// The frames by which plugins delay the sound: in the input rack, and on the way from the loops to
/// the main outputs. The loops make up for both.
void engine_set_rack_latency(Engine *engine, int input, int loops);

/// Any thread. While on, engine_process does all the work itself, and may allocate and wait.
void engine_set_freewheeling(Engine *engine, bool freewheeling);

/// Any thread. Frames from an input to the same sound on a loop's port with /thru on. It follows
/// the period and the load. The dry signal has no latency, and playing loops make up for theirs.
int engine_latency(const Engine *engine);

/// Any thread. The seconds by which the loops run ahead of the input, and so hear it late.
double engine_lead(const Engine *engine);
#define ENGINE_MOST_MATCHED_LEAD 0.3
/// Any thread. Has a render run at least this far ahead, as its show did. A live engine ignores it.
void engine_match_lead(Engine *engine, double seconds);

/// Any thread. Fades every output to silence for good, within 20 ms of audio.
void engine_fade_out(Engine *engine);
bool engine_has_faded_out(const Engine *engine);

/// JACK transport's tempo, and its position at `time` in beats from the start of any bar.
/// Call it often while a timebase master gives one, rolling or not; the latest call counts.
typedef struct {
  double bpm;
  double beats_per_bar;
  double beat;
  bool rolling;
  double time;
  double beat_unit; ///< The lower number of the time signature; 0 means 4.
} EngineTransport;
void engine_follow_transport(Engine *engine, const EngineTransport *transport);

/// One MIDI message. Clock, start, continue, stop and song position count; the rest is ignored.
void engine_follow_midi_clock(Engine *engine, const uint8_t *bytes, size_t size, double time);

/// Where the beat stands, as /tempo/place takes it.
typedef struct {
  double bpm;      ///< Unrounded; 0 with no tempo.
  double seconds;  ///< Since a bar line.
  uint32_t starts; ///< Counts the starts of the song,
  uint32_t moves;  ///< and the messages of an outside clock that were followed.
} EngineBeat;
EngineBeat engine_beat_at(const Engine *engine, double time);

/// Any thread. engine/time/tempo.h says what each thread may do.
Tempo *engine_tempo(const Engine *engine);

/// Any thread. Their headers say what each thread may do.
Cues *engine_cues(const Engine *engine);
const Timeline *engine_timeline(const Engine *engine);

/// Any thread. What leads the band; engine/time/song.h says what each thread may do.
Song *engine_song(const Engine *engine);

/// Any thread. Both live as long as the engine; looper.h says what each thread may do.
Looper *engine_looper(const Engine *engine);
const CodecInfo *engine_codec_info(const Engine *engine);
int engine_loop_count(const Engine *engine);
int engine_input_count(const Engine *engine);

/// A bit for each loop that holds or is recording a stereo take, as of the latest engine_poll.
uint32_t engine_stereo_loops(const Engine *engine);

/// Work for the block thread, such as looper_capture. The caller owns it and keeps it until `done`
/// is set or the engine is freed. `run` is tried again after each block until it returns true.
typedef struct {
  bool (*run)(Looper *looper, void *context);
  void *context;
  atomic_bool done;
} EngineJob;

/// False if too many are waiting. When the engine is not live, `run` is first tried at once.
bool engine_submit(Engine *engine, EngineJob *job);

/// Block thread, in a job. The looper's position at which the end of the next block will be heard.
int64_t engine_next_block_end(const Engine *engine);

/// looper_revision, as of the latest engine_poll.
uint64_t engine_revision(const Engine *engine);

typedef enum {
  ENGINE_RACK_MASTER,
  ENGINE_RACK_INPUT, ///< Before the loops and the dry signal. Input 1 is left, input 2 right.
  ENGINE_RACK_DRY,
  ENGINE_RACK_LOOP,
} EngineRackPlace;

/// The engine owns the slot. `loop` counts from 0 and matters only for ENGINE_RACK_LOOP.
FxSlot *engine_rack_slot(const Engine *engine, EngineRackPlace place, int loop);

/// Starts a copy of the inputs as they arrive, and returns the time of its first frame on the
/// player's side of the audio interface. It holds four seconds; frames that do not fit become
/// silence, so that what follows stays in time.
double engine_tap_start(Engine *engine);
void engine_tap_stop(Engine *engine);

/// Takes up to `frames` interleaved frames of all the inputs, and returns how many it took.
size_t engine_tap_read(Engine *engine, float *samples, size_t frames);
