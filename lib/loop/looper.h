// SPDX-License-Identifier: MIT
// The living loops: takes go in, and one stream of sound for each loop comes out.
//
// A looper works at its codec's sample rate, one block at a time. A *position* counts input
// samples since looper_new(): call n of looper_process() takes positions n * block onward.
// Loops and sources count from 0.
//
// Functions marked "block thread" never allocate, lock or wait, beyond what the codec does.
#pragma once

#include "base/error.h"
#include "codec/codec.h"
#include "loop/core/config.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Looper Looper;

typedef enum {
  LOOPER_PRESS,   ///< Start a take; while one source holds a loop, others are refused.
  LOOPER_RELEASE, ///< End the take of that source.
  LOOPER_CANCEL,  ///< Drop the take under way and bring back what played before it.
  LOOPER_ERASE,
  LOOPER_UNDO, ///< During a take, the same as LOOPER_CANCEL.
  LOOPER_REDO,
  LOOPER_OVERDUB, ///< Lay the source over the loop until its release; a press if the loop is empty.
  LOOPER_STOP,    ///< It ends a take or an overdub first, as does the next.
  LOOPER_RESTART,
  LOOPER_MULTIPLY, ///< An overdub that lengthens the loop by the laps that it lasts.
  LOOPER_BACK,     ///< Go back about 15 s through what the lap has been.
  LOOPER_FORWARD,
} LooperAction;

/// Whether it leaves a take or an overdub that is under way as it is.
static inline bool looper_action_spares_take(LooperAction action) {
  return action == LOOPER_REDO || action == LOOPER_BACK || action == LOOPER_FORWARD;
}

typedef struct {
  LooperAction action;
  int loop;
  int source; ///< For press and release.
  /// Position of the input sample at which it happened. It may lie in the future: a release that is
  /// sent early sounds from its very first sample. A take may lie up to LOOPER_PAST_SECONDS in the
  /// past, and an overdub 4 s.
  int64_t at;
  double step;  ///< For a release: samples in each step of the grid that it is on, or 0,
  bool on_beat; ///< and whether the loop is then held to the beat.
  int beats;    ///< The beats that passed during that take, or 0 to go by the present tempo.
} LooperCommand;

typedef enum { LOOP_EMPTY, LOOP_RECORDING, LOOP_PLAYING, LOOP_OVERDUBBING, LOOP_STOPPED } LoopState;

static inline bool loop_state_sounds(LoopState state) {
  return state == LOOP_PLAYING || state == LOOP_OVERDUBBING;
}

typedef struct {
  LoopState state;
  int source;    ///< Of the take under way.
  int channels;  ///< Of the playing take: 1 or 2.
  double origin; ///< A position at which the playing take starts over,
  double lap;    ///< and the samples until it does again, at the present tempo.
  bool on_beat;
  double place; ///< The share of the lap that is heard at looper_position(), if it follows nobody.
  int64_t length; ///< Of the playing take in samples, or 0.
  float level;    ///< RMS of the last block; of the input while recording.
  int undo_steps;
  int redo_steps;
  int latent_count;
  float latents[LOOPER_MAX_SHOWN_LATENTS];
  float influence[LOOPER_MAX_LOOPS]; ///< Each loop's share in what it plays; sums to 1 if playing.
  int64_t shift;                     ///< Samples by which a leader has moved it on in its lap.
  /// For each equal part of the lap, the share of the take at which its sound starts.
  float arrangement[LOOPER_SHOWN_PARTS];
  /// For each: 0 if that sound was played, or else 1 + the loop whose timbre it has grown from.
  float grown[LOOPER_SHOWN_PARTS];
  float outline[LOOPER_SHOWN_PARTS]; ///< The take's levels, over the loudest; 0 until it is fitted.
} LoopReading;

typedef enum {
  LOOPER_TAKE_KEPT,
  LOOPER_TAKE_TRIMMED, ///< Too long: it keeps its end.
  LOOPER_TAKE_SILENT,  ///< Erased the loop.
  LOOPER_TAKE_SHORT,   ///< Erased the loop.
  LOOPER_TAKE_LOST,    ///< There was no memory for it.
  LOOPER_LOOP_BUSY,    ///< Another source is recording it.
  LOOPER_NOTHING_TO_UNDO,
  LOOPER_NOTHING_TO_REDO,
  LOOPER_NO_EARLIER_LAP,
  LOOPER_NO_LATER_LAP,
  LOOPER_FIT_REPEATED, ///< The BLAS library's result was wrong, and plain C took over.
} LooperNoticeKind;

typedef struct {
  LooperNoticeKind kind;
  int loop;
} LooperNotice;

/// Five living loops with takes of up to five minutes.
LooperConfig looper_default_config(void);
LoopControls looper_default_controls(void);

/// Borrows `codec`, which must outlive the looper and have LOOPER_INPUTS encoder streams and a
/// decoder stream for each loop. Returns NULL and fills `error` on failure.
Looper *looper_new(const LooperConfig *config, Codec *codec, Error *error);
/// Once no other thread uses it. Accepts NULL.
void looper_free(Looper *looper);

/// Block thread. `lead` is how many samples after the position of a call's first input sample its
/// first output sample is heard: one block, plus the pipeline's margin, the resamplers and the port
/// latencies both ways. The loops run ahead by that much, and by the codec's delay. Default: a
/// block.
void looper_set_lead(Looper *looper, int lead);
/// Block thread. The part of the lead that lies outside the engine. The micro looper has not been
/// that way when it is recorded, so its takes are cut that much earlier.
void looper_set_round_trip(Looper *looper, int samples);
/// Block thread, after looper_set_lead() and before each block.
void looper_set_beat(Looper *looper, const LooperBeat *beat);
/// Block thread. With `thru`, a loop being recorded sounds its input through the codec.
void looper_set_thru(Looper *looper, bool thru);
/// Block thread. While `shedding`, loops repeat their takes' audio, and nothing is encoded,
/// predicted or decoded. A block then costs next to nothing.
void looper_set_shedding(Looper *looper, bool shedding);
/// Block thread.
void looper_set_controls(Looper *looper, int loop, const LoopControls *controls);
/// Block thread. The loop's take is fitted again if need be, and plays on as it was meanwhile.
void looper_set_algorithm(Looper *looper, int loop, LooperAlgorithm algorithm);
enum { LOOPER_SEEDS = 1 << 24 }; ///< Few enough for a float to hold each.
/// Any thread. Takes that are fitted from now on draw their chances from this seed, so that the
/// same takes and controls grow the same way again.
void looper_set_seed(Looper *looper, uint32_t seed);
uint32_t looper_seed(const Looper *looper);
/// Block thread. The codec's sampling noise, from 0 to 1, if it has any.
void looper_set_noise(Looper *looper, float amount);
/// Block thread. Queues a command; those of one loop act in the order sent. False if the queue is
/// full or the loop or source does not exist.
bool looper_command(Looper *looper, const LooperCommand *command);
/// Block thread. How many more the loop's queue can take.
size_t looper_command_room(const Looper *looper, int loop);

/// Block thread. Takes a block from each source (NULL for silence) and writes a block to each
/// `outputs[2 * loop + channel]`; a mono loop writes the same to both. Returns true if
/// looper_work() has something to do.
bool looper_process(Looper *looper, const float *const sources[LOOPER_SOURCES],
                    float *const outputs[]);

/// Block thread, between blocks. Carries out the commands that are overdue. If one starts the loop,
/// this gives its sound from `missed` samples before the next block's, until the blocks take over;
/// it is to be added to them. Writes `samples[channel * room + i]` for both channels. Returns the
/// count, up to `room`, or 0.
size_t looper_open(Looper *looper, int index, int64_t *missed, float *samples, size_t room);

/// Worker thread, or in line after looper_process() for repeatable output. Fits finished takes,
/// grows sounds, moves the model's pass over a take on by a few seconds, and frees what is dropped.
void looper_work(Looper *looper);
/// Any thread but the real-time ones, a few times a second. Keeps memory in stock for the input, so
/// that none is lost while the worker is busy.
void looper_supply(Looper *looper);
/// Any thread. The samples that a take may last with this algorithm.
int64_t looper_longest_take(const Looper *looper, LooperAlgorithm algorithm);

/// Block thread. The position of the next call's first input sample.
int64_t looper_position(const Looper *looper);
/// Block thread.
void looper_read(const Looper *looper, int index, LoopReading *reading);
/// Block thread. How unlike the last half second of `source` a loop sounds, from 0 to 1, whatever
/// their levels. Negative if the loop is not playing.
float looper_distance(Looper *looper, int source, int index);
/// Block thread. Grows whenever there is something new to save: a take fitted, an erase, an undo.
uint64_t looper_revision(const Looper *looper);
/// Block thread. Takes the oldest notice; false if there is none.
bool looper_next_notice(Looper *looper, LooperNotice *notice);
/// Any thread. A sentence for the player, to follow "loop N: ".
const char *looper_notice_text(LooperNoticeKind kind);
