// SPDX-License-Identifier: MIT
// What crosses between the host's threads and the three of one instance: the control thread, the
// block thread and the fit worker.
//
// No code of the rig that allocates ever runs on a thread of the host. So when memory runs out,
// only the instance's own threads wait for it, and the host's can give up on them.
#pragma once

#include "base/ring.h"
#include "base/thread.h"
#include "base/triple_buffer.h"
#include "tools/plugin/plugin_rig.h"
#include "tools/plugin/ports.h"

#include <limits.h>
#include <semaphore.h>

enum { EXPORT_FRAMES = 2048 };

typedef enum { HOST_EVENT_CONTROL, HOST_EVENT_MIDI, HOST_EVENT_TRANSPORT } HostEventKind;

typedef struct {
  HostEventKind kind;
  int64_t frame; ///< Counted from the instance's first.
  union {
    struct {
      size_t index; ///< Into CONTROL_PORTS.
      float value;
    } control;
    struct {
      uint8_t bytes[3];
      size_t size;
    } midi;
    EngineTransport transport; ///< Without its time.
  };
} HostEvent;

typedef enum { FILE_GIG, FILE_MODEL, FILE_KINDS } PluginFile;

/// An empty path means none.
typedef struct {
  PluginFile which;
  char path[PATH_MAX];
} FileChoice;

typedef struct {
  unsigned revision;
  char paths[FILE_KINDS][PATH_MAX];
} ChosenFiles;

/// A stretch of an export, which the control thread plays while the host waits.
typedef struct {
  size_t frames;
  float in[PLUGIN_INPUTS][EXPORT_FRAMES];
  float out[PLUGIN_OUTPUTS][EXPORT_FRAMES];
} ExportCycle;

/// One job at a time from a thread of the host to the control thread.
typedef struct {
  atomic_bool is_asked; ///< Until it is done, the control thread owns the job's data.
  sem_t done;
} Handover;

/// A thread that plays the rig, which must not be freed under it.
typedef struct {
  atomic_uint steps; ///< Odd while it uses the rig.
} RigUser;

typedef struct {
  sem_t wake;
  RigUser user;
  pthread_t thread;
  bool started;
} PluginThread;

typedef struct {
  Guest guest;
  int rate; ///< Hz.
  _Atomic(PluginRig *) playing;
  PluginThread control, block, fit;
  atomic_int unfinished; ///< Wake-ups of those three that have not been dealt with.
  atomic_bool stopping;

  // From the audio thread.
  RigUser audio;
  Ring *events;             ///< Of HostEvent.
  Ring *file_choices;       ///< Of FileChoice.
  _Atomic int64_t frames;   ///< Played so far.
  atomic_int most_frames;   ///< In one cycle so far.
  atomic_bool is_exporting; ///< Then events wait for their frames.
  atomic_int priority;      ///< Its real-time priority, or 0.
  atomic_bool wants_live;   ///< The export is over, but the rig that plays is not live.
  Handover export;
  ExportCycle export_cycle;

  // To the audio thread.
  _Atomic double epoch; ///< The rig's time, in seconds, at frame 0.
  atomic_int latency;   ///< Frames.
  _Atomic float readings[MAX_CONTROL_PORTS];
  TripleBuffer *files; ///< ChosenFiles.
  atomic_uint changes; ///< Counts the changes that make the host's project worth saving.
} Crossing;

/// Any thread of the host. Neither allocates; crossing_clear comes after crossing_close.
void crossing_init(Crossing *crossing, int rate, LogBook *log);
void crossing_clear(Crossing *crossing);

/// Control thread. Makes the rings, and starts the block thread and the fit worker.
bool crossing_open(Crossing *crossing);
void crossing_close(Crossing *crossing);

/// Any thread, the audio thread too.
void crossing_wake(Crossing *crossing, PluginThread *thread);

/// Any thread, the audio thread too. The rig stays valid until crossing_leave_rig.
PluginRig *crossing_enter_rig(Crossing *crossing, RigUser *user);
void crossing_leave_rig(RigUser *user);

/// Control thread. Makes `next` the rig that plays, and returns the last once no thread uses it.
PluginRig *crossing_swap_rig(Crossing *crossing, PluginRig *next);

/// A thread of the host. Waits for `done`, and gives up if the instance has run out of memory.
bool crossing_await(Crossing *crossing, sem_t *done);

/// A thread of the host, once it has seen that the handover is not asked and has filled in the job.
/// False if it gave up; the job may still be done later.
bool crossing_hand_over(Crossing *crossing, Handover *handover);

/// Control thread.
void handover_finish(Handover *handover);
