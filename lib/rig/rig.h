// SPDX-License-Identifier: MIT
// The whole instrument as one gig sets it up: the parameter table, the engine, and the parts that
// build on them. The daemon and `livingloop render` each drive one.
//
// rig_new may run on any thread and may take seconds. After it, everything belongs to the control
// thread; the engine's header says what other threads may call.
#pragma once

#include "base/worker.h"
#include "gig/events.h"
#include "gig/gig.h"
#include "param/table.h"

#include <stdint.h>

typedef struct Rig Rig;
typedef struct Engine Engine;
typedef struct EditHistory EditHistory;
typedef struct json_t json_t;

typedef struct {
  int sample_rate; ///< Hz.
  uint64_t seed;
  bool live;   ///< In the daemon. Otherwise all work happens in line, so that it is repeatable.
  bool strict; ///< Not live: rig_new also fails if what a line of `set` has started fails.
} RigOptions;

/// A module that lives as long as the rig. All but `name`, `open` and `close` may be null.
typedef struct {
  const char *name; ///< Its key in scenes, so it never changes.
  /// Runs inside rig_new, after the engine and the parts before it; it may block. Null fails.
  void *(*open)(Rig *rig, Error *error);
  /// Runs inside rig_new once every part has opened, and so every address exists.
  bool (*start)(void *part, Error *error);
  /// In reverse order, once the rig's worker has drained and the audio has stopped.
  void (*close)(void *part);
  /// Every few milliseconds. `now` is in seconds, on the clock of ParamMessage.time.
  void (*poll)(void *part, double now);
  /// One MIDI message from the `midi_in` port or an events file.
  void (*midi)(void *part, const uint8_t *bytes, size_t size, double time);
  /// What a scene keeps beyond PARAM_STORED addresses, as a new reference or null. What the gig
  /// file itself sets up stays out. The format is a promise to users.
  json_t *(*save)(void *part);
  /// Takes back what `save` gave, in the order of the parts and before stored addresses are set.
  /// `saved` is borrowed, comes from a file, and is null if the scene has nothing for this part.
  bool (*restore)(void *part, const json_t *saved, Error *error);
} RigPart;

/// `parts` ends with null and outlives the rig; livingloop's are RIG_PARTS.
/// Takes over `gig`, also when it fails and returns null.
Rig *rig_new(const RigPart *const *parts, Gig *gig, const RigOptions *options, Error *error);
void rig_free(Rig *rig);

const Gig *rig_gig(const Rig *rig);
const RigOptions *rig_options(const Rig *rig);
ParamTable *rig_table(const Rig *rig);
Engine *rig_engine(const Rig *rig);

/// For work that the control thread must not wait for.
Worker *rig_worker(const Rig *rig);

/// Where parts put the changes that a player may want to undo.
EditHistory *rig_history(const Rig *rig);

/// What `kind`'s open returned.
void *rig_part(const Rig *rig, const RigPart *kind);

/// What every part's `save` gives, as a new object with the parts' names as keys.
json_t *rig_save_parts(const Rig *rig);

/// Hands each part its share of such an object. It goes on past a part that fails, and reports
/// the first.
bool rig_restore_parts(Rig *rig, const json_t *saved, Error *error);

/// Publishes the engine's readings, finishes the worker's jobs and polls the parts.
void rig_poll(Rig *rig, double now);

/// The time of the latest rig_poll.
double rig_now(const Rig *rig);

void rig_receive_midi(Rig *rig, const uint8_t *bytes, size_t size, double time);

/// Carries out one event as having happened at `time`. Its address may be a pattern.
bool rig_play_event(Rig *rig, const Event *event, double time, Error *error);

/// Checks an event's address and value without carrying it out.
bool rig_accepts_event(const Rig *rig, const Event *event, Error *error);
