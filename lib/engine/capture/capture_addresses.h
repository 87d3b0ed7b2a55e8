// SPDX-License-Identifier: MIT
// /loop/N/capture, which makes what was just played a loop's take. It finds where that began and
// ended, and sends the looper a press and a release that are dated there. Control thread.
#pragma once

#include "engine/capture/history.h"
#include "engine/cues/cues.h"

/// Everything is borrowed, and so is this struct, for as long as the addresses are used.
typedef struct {
  const Controls *controls;
  Switches *switches;
  Cues *cues;
  const InputHistory *history;
  const Tempo *tempo;
  const Timeline *timeline;
  int codec_rate;
  double longest_take; ///< Seconds.
  float silence;       ///< The RMS level under which a take is empty.
} CaptureParts;

void capture_declare(ParamTable *table, CaptureParts *parts);
