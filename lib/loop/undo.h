// SPDX-License-Identifier: MIT
// What a loop holds, has held and held before an undo. It belongs to the block thread, so voices
// that drop out are put on a list of `discarded` ones for the worker to free.
#pragma once

#include "loop/core/decay.h"
#include "loop/core/tape.h"
#include "loop/voice.h"

typedef struct {
  uint64_t id; ///< 0 for an empty loop.
  Playhead playhead;
  int64_t rank;         ///< As in Companion.
  double beats;         ///< That a lap lasts; 0 if it is not held to the beat.
  double first_beat;    ///< One on which a lap starts.
  int64_t kept_beat_at; ///< The position at which it was last held to the beat,
  uint32_t beat_leaps;  ///< and the looper's count then.
  Decay decay;
  uint64_t
      under;    ///< For an overdub, the content that sounds under the layer until its fit arrives.
  Cut cut;      ///< Only its size means anything once there is a voice.
  bool sent;    ///< To the worker.
  Voice *voice; ///< Owned; null until the fit arrives.
} Content;

/// All zeros is an empty loop with nothing to undo.
typedef struct {
  Content contents[LOOPER_UNDO_STEPS + 1];
  int present; ///< Also the number of steps that can be undone.
  int last;
} UndoStack;

/// Makes `content` the present one, and forgets what could be redone. Emptying an empty loop does
/// nothing.
void undo_push(UndoStack *stack, const Content *content, Voice **discarded);

/// Takes a content out, as if it had never been pushed.
void undo_remove(UndoStack *stack, int index, Voice **discarded);

/// Puts a voice on the list. Accepts null.
void undo_discard(Voice *voice, Voice **discarded);
