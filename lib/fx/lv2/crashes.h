// SPDX-License-Identifier: MIT
// Finds out which plugin has crashed the daemon, and remembers it for the next start. The notes are
// a file with one URI to a line. Not for real-time threads, unless a function says so.
#pragma once

#include "base/error.h"
#include "fx/lv2/plugin.h"

#include <pthread.h>
#include <stdatomic.h>

typedef enum { LV2_CALL_RUN, LV2_CALL_WORK, LV2_CALL_KINDS } Lv2CallKind;

/// Tells which threads are inside one instance's code. Start from {plugin}.
typedef struct {
  const Lv2Plugin *plugin;
  _Atomic pthread_t callers[LV2_CALL_KINDS]; ///< 0 outside a call.
  atomic_uint runs;
} Lv2Suspect;

/// Catches the signals of a crash, for the whole process. So it is for the daemon alone, which
/// calls it once before it builds a rig. The process still ends as it would have.
void lv2_crashes_watch(void);

/// The suspect stays where it is between these two. They do nothing unless crashes are watched.
void lv2_crashes_add_suspect(Lv2Suspect *suspect);
void lv2_crashes_remove_suspect(Lv2Suspect *suspect);

/// Both are safe in the callback, and go around each call into the plugin.
static inline void lv2_suspect_enter(Lv2Suspect *suspect, Lv2CallKind kind) {
  atomic_store_explicit(&suspect->callers[kind], pthread_self(), memory_order_relaxed);
  atomic_fetch_add_explicit(&suspect->runs, kind == LV2_CALL_RUN, memory_order_relaxed);
}

static inline void lv2_suspect_leave(Lv2Suspect *suspect, Lv2CallKind kind) {
  atomic_store_explicit(&suspect->callers[kind], 0, memory_order_relaxed);
}

/// Whether the notes name this plugin. Both functions block on the disk.
bool lv2_crashes_include(const char *uri);
bool lv2_crashes_forget(Error *error);
