// SPDX-License-Identifier: MIT
// The engine's controls that simply hold a value. The real-time threads read them with param_load.
#pragma once

#include "engine/engine.h"

typedef enum { MICRO_FROM_DRY, MICRO_FROM_LOOPS } MicroSource;

typedef struct {
  Param *input, *gain, *pan, *mute, *solo, *freeze, *life, *coupling, *meld, *listen, *keep_level;
  Param *decay, *speed, *reverse, *bars, *wait, *algorithm, *morph, *form, *hold;
  Param *character; ///< characters.c declares it.
} LoopParams;

typedef struct {
  int loop_count;
  int input_count;
  LoopParams loops[LOOPER_MAX_LOOPS];
  struct {
    Param *gain, *pan;
  } inputs[ENGINE_MAX_INPUTS];
  Param *dry_gain, *master_gain, *thru, *panic, *micro_source;
  struct {
    Param *on, *pick, *input, *threshold, *length;
  } autopilot;
  /// The control thread keeps these. A quantised mute changes `muted` only when it is due.
  atomic_bool muted[LOOPER_MAX_LOOPS], sounding[LOOPER_MAX_LOOPS];
  Param *noise; ///< Null if the codec has none.
  /// characters.c keeps these, on the control thread.
  struct {
    Param *character, *hold; ///< Those that stand for all the loops.
    uint32_t stepped;        ///< A bit for each loop that the latest `next_character` has reached,
    int next;                ///< the character that it gave them,
    double time;             ///< and its message's time.
  } characters;
} Controls;

/// Control thread. The cues declare `mute`.
Controls controls_declare(ParamTable *table, const EngineSettings *settings, bool has_noise);

/// Any thread. Fills in each loop's gain, which is 0 if it is muted or another loop that is playing
/// is soloed.
void controls_loop_gains(const Controls *controls, float gains[LOOPER_MAX_LOOPS]);

/// How many of the looper's inputs a gig with `inputs` ports can record.
static inline int controls_recordable_inputs(int inputs) {
  return inputs == 2   ? LOOPER_STEREO_INPUT + 1
         : inputs == 3 ? LOOPER_STEREO_INPUT + 2
                       : LOOPER_INPUTS;
}

static inline bool control_is_on(const Param *param) {
  return param_load(param) != 0;
}
