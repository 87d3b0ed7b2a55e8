// SPDX-License-Identifier: MIT
// The block thread's work: it hands switches, controls and blocks to the looper, keeps the timing,
// runs jobs, and reports back. Each function names its thread.
#pragma once

#include "engine/block/switches.h"
#include "engine/bridge/bridge.h"
#include "engine/capture/history.h"
#include "engine/controls.h"

typedef struct Pipeline Pipeline;

/// All borrowed for the pipeline's life.
typedef struct {
  Codec *codec;
  Looper *looper;
  Bridge *bridge;
  Switches *switches;
  const Controls *controls;
  const Timeline *timeline;
  const Tempo *tempo;
  InputHistory *history;
} PipelineParts;

/// The state after the latest block.
typedef struct {
  int64_t position; ///< The looper's.
  uint64_t revision;
  LoopReading loops[LOOPER_MAX_LOOPS];
  bool armed[LOOPER_MAX_LOOPS];
  float load;     ///< The share of a block's time that computing it takes.
  int64_t margin; ///< Frames.
  bool shedding;
} PipelineReport;

/// Control thread. `block_cost` is the seconds that the codec needs for a block.
Pipeline *pipeline_new(const PipelineParts *parts, const EngineConfig *config, double block_cost);
void pipeline_free(Pipeline *pipeline);

/// Block thread. Does all that is waiting, and returns true if looper_work should follow.
/// Without `deadlines`, the callback is waiting for it and no block can be late.
bool pipeline_step(Pipeline *pipeline, bool deadlines);

/// Control thread. False if too many are waiting.
bool pipeline_submit(Pipeline *pipeline, EngineJob *job);

/// Any thread.
bool pipeline_has_jobs(const Pipeline *pipeline);

/// Any thread. Frames from an input to the output of the block made from it.
int64_t pipeline_delay(const Pipeline *pipeline);

/// Any thread. The lead that the looper was last given, in its samples.
int pipeline_lead(const Pipeline *pipeline);
/// Any thread. As engine_match_lead().
void pipeline_match_lead(Pipeline *pipeline, double seconds);

/// Control thread. Valid until the next call.
const PipelineReport *pipeline_report(Pipeline *pipeline);

/// Control thread. Takes the oldest notice; false if there is none.
bool pipeline_next_notice(Pipeline *pipeline, LooperNotice *notice);
