// SPDX-License-Identifier: MIT
// The inside of a looper, for the files of this folder. It belongs to the block thread, except
// where a field says otherwise.
#pragma once

#include "base/ring.h"
#include "loop/layer.h"
#include "loop/looper.h"
#include "loop/paper/history.h"
#include "loop/player.h"
#include "loop/undo.h"

enum { LOOPER_MAX_FITS = 16 }; ///< With the worker at one time.

/// What a loop's decoder stream is being given.
typedef enum { FEED_NOTHING, FEED_INPUT, FEED_VOICE } DecoderFeed;

/// A loop that runs at another speed, or backward, has left its playhead. That runs on unheard.
typedef struct {
  int64_t since; ///< A position,
  double place;  ///< and where it was in the lap then.
  double speed;  ///< Negative for backward; 0 while it is on the playhead.
} Reel;

static inline double reel_place(const Reel *reel, int64_t position) {
  return reel->place + (double)(position - reel->since) * reel->speed;
}

typedef struct {
  Ring *commands;
  LoopControls controls;
  UndoStack undo;
  bool recording;
  int source;
  int64_t pressed_at;
  bool stopped;
  int64_t stops_at; ///< A position, or INT64_MAX.
  Reel reel;
  Reel last_reel; ///< For the input, which comes in later than the sound is made.

  Layer layer;
  uint64_t overdubbed;  ///< The content that it is being laid over, or 0.
  int64_t overdub_end;  ///< A position, or INT64_MAX.
  Decay decay_at_press; ///< Of that content, which is as loud again if the overdub is undone.
  uint64_t merging;     ///< The content that the worker is making of it, or 0.

  uint64_t stepped_id; ///< The content that the paper's algorithm last predicted,
  int64_t next_block;  ///< and the block that it predicts next.
  uint64_t voiced_id;  ///< The content whose latents the decoder was last given.
  int64_t glide;       ///< Samples until it has been eased over to them.
  DecoderFeed feed;
  int64_t fed;            ///< Samples since the feed changed.
  int64_t delay;          ///< Of the decoder's output, as player_put_in_time() takes it.
  int64_t decoded_sample; ///< Of the take, where that output starts.
  float tamed;            ///< From 0 to 1: how far that output is turned down.
  bool sounded;           ///< Since it began to play.
  int64_t opened_until;   ///< The position up to which looper_open() has given its sound.
  int64_t layer_fading;   ///< Samples until the last of a layer has faded out.
  Player player;
  int64_t led[LOOPER_MAX_LOOPS]; ///< Samples of the take under way in which each loop followed it.

  float level;
  float pulls[LOOPER_MAX_LOOPS]; ///< Smoothed.
  float *timbre;                 ///< Smoothed features.
} Track;

typedef struct {
  uint64_t id;
  size_t loop;
  Cut cut;
  const Layer *layer; ///< Null for a take that is on the tape.
  Voice *voice;       ///< On the way back.
} Fit;

struct Looper {
  Shape shape;                  ///< Any thread.
  uint64_t seed;                ///< Any thread.
  CodecSettings codec_settings; ///< The worker's; its model is owned, or null.
  Codec *codec;
  float silence_level;
  int64_t block; ///< The block in hand, or between calls the next one.
  int64_t lead;
  int64_t round_trip;
  LooperBeat beat; ///< Its downbeat is that of beat 0.
  uint32_t beat_leaps;
  bool thru;
  bool shedding;
  uint64_t revision;
  uint64_t last_id;
  Ring *notices;

  Track tracks[LOOPER_MAX_LOOPS];
  Tape tape;
  History history;
  Company company;
  Ear *ear;
  int64_t moment; ///< The latest that has come in.

  float *source_audio;   ///< [source][sample]
  float *source_latents; ///< [source][latent]
  float *source_timbres; ///< [source][feature]
  int64_t silent_samples[LOOPER_SOURCES];
  float *loop_latents; ///< [loop][latent]
  float *loop_audio;   ///< [loop][sample]
  float *scratch;      ///< Two blocks and a splice.

  Ring *fits_wanted; ///< To the worker.
  Ring *fits_done;   ///< From the worker, in the same order.
  int64_t fit_oldest_blocks[LOOPER_MAX_FITS];
  size_t fits_sent;
  size_t fits_announced; ///< That the worker has been woken for.
  size_t fits_received;
  Voice *discarded;          ///< Since the last block.
  _Atomic(Voice *) for_free; ///< To the worker.
};

static inline Content *track_content(Track *track) {
  return &track->undo.contents[track->undo.present];
}

/// The position at which the first output sample of the block in hand is heard.
static inline int64_t looper_heard_position(const Looper *looper) {
  return looper->block * looper->shape.block_size + looper->lead;
}

static inline double looper_beat_at(const Looper *looper, int64_t position) {
  return ((double)position - looper->beat.downbeat) / looper->beat.size;
}

static inline bool track_is_playing(Track *track) {
  return !track->recording && !track->stopped && track_content(track)->id != 0;
}

/// The one that sounds, or null while a take waits for its fit.
static inline Voice *track_voice(Track *track) {
  const Content *content = track_content(track);
  for (int step = 0; !content->voice && content->under && step <= track->undo.last; step++) {
    if (track->undo.contents[step].id == content->under) {
      return track->undo.contents[step].voice;
    }
  }
  return content->voice;
}

static inline LivingBlock track_living_block(Looper *looper, Track *track) {
  return (LivingBlock){&looper->shape, &track->controls, &looper->company,
                       &track_content(track)->playhead, looper_heard_position(looper)};
}

static inline void looper_notify(Looper *looper, LooperNoticeKind kind, size_t loop) {
  ring_write(looper->notices, &(LooperNotice){kind, (int)loop}, 1);
}

/// Carries out the commands that are due, with the input on the tape up to position `input_end`.
void commands_run(Looper *looper, size_t loop, int64_t input_end);

/// As with any command, false if it has to wait.
bool overdub_begin(Looper *looper, size_t loop, const LooperCommand *command);
bool overdub_end(Looper *looper, size_t loop, int64_t at, int64_t input_end);
/// Leaves the loop as it was before any overdub that is under way.
void overdub_drop(Track *track);
/// Lays down the input of any overdub that is under way.
void overdub_run(Looper *looper, Track *track, int64_t input_end);

/// Where the loop is in its lap at a position, not wrapped, and how fast it moves.
double track_place(Track *track, int64_t position);
double track_speed(const Track *track, int64_t position);
/// Takes up the controls' speed with the block in hand.
void track_turn_reel(const Looper *looper, Track *track);
/// For a loop that starts from the top at `position`.
void track_rewind_reel(Track *track, int64_t position);
Replay track_replay(const Looper *looper, Track *track);
/// Null while the loop is an ordinary looper's.
const Living *track_living(const Looper *looper, Track *track);

typedef enum { STRAND_TAKE, STRAND_LAYER } Strand;
/// What would sound from `position` on, if the playhead made no further jump.
void track_read(const Looper *looper, Track *track, Strand strand, int64_t position, float *samples,
                size_t count);
/// Turns samples from `position` on down as far as the loop has decayed.
void track_decay(const Looper *looper, Track *track, int64_t position, float *samples,
                 size_t count);
/// Lets it decay or stop, once its block has been made.
void track_end_block(const Looper *looper, Track *track);

/// For a loop with a living voice, before it steps.
void track_keep_beat(Looper *looper, Track *track);

/// As looper_open(), for a loop that has just started.
size_t track_open(Looper *looper, Track *track, int64_t *missed, float *samples, size_t room);

/// Gives finished fits to their loops.
void fits_receive(Looper *looper);
bool fits_have_room(const Looper *looper);
/// Hands the loop's layer to the worker, to be made into `content`.
void fits_send_layer(Looper *looper, size_t loop, const Content *content);
/// Hands whole takes and discarded voices to the worker. True if it has work.
bool fits_send(Looper *looper);
/// The oldest block that the tape must keep for a fit.
int64_t fits_kept_block(const Looper *looper);
/// A bit for each source that a take still needs.
uint32_t fits_needed_sources(const Looper *looper);

/// Hears the block's input, and lets the living loops say what they are about to play.
void company_update(Looper *looper);

/// Writes a loop's sound, once its block has been decoded.
void track_sound(Looper *looper, size_t loop, float *output);

/// Advances every loop by a block, and writes their sound.
void tracks_play(Looper *looper, float *const outputs[]);

/// Follows the sound of sources and loops, once a block.
void readings_update(Looper *looper, float *const outputs[]);

/// Clears values that are not sane. If any was not finite, it resets the codec that made them.
static inline void looper_clean(Looper *looper, float *values, size_t count, float limit) {
  bool finite = true;
  for (size_t i = 0; i < count; i++) {
    finite &= isfinite(values[i]) != 0;
    values[i] = sane(values[i], limit);
  }
  if (!finite) {
    looper->codec->ops->reset(looper->codec);
  }
}
