// SPDX-License-Identifier: MIT
// The block thread's part of loading a scene: it hands each loop the version that has been
// prepared.
#include "loop/looper_state.h"
#include "loop/saved/looper_scene_state.h"

#include <string.h>

// Where a scene's loops take up again.
typedef struct {
  int64_t position; // That answers to the moment of saving,
  double bar_start; // and the beat that answers to the start of its bar.
  int rate;         // The scene's.
} Resumption;

// Ranks a take that was made from audio behind the others.
static void place_new_take(LooperScene *scene, const Looper *looper) {
  int64_t last_rank = 0;
  for (size_t loop = 0; loop < looper->sizes.loops; loop++) {
    const Version *version = loop_present(&looper->loops[loop]);
    last_rank = larger(last_rank, version ? version->rank : 0);
  }
  for (SceneLoop *loop = scene->loops; loop < scene->loops + looper->sizes.loops; loop++) {
    loop->rank = last_rank + 1;
  }
}

// If any loop is held to the beat, all move together to the nearest same place in a bar.
static Resumption resume(const Looper *looper, const LooperScene *scene) {
  const LooperBeat *beat = &looper->beat;
  const int64_t now = looper_heard_position(looper);
  Resumption at = {now, 0.0, scene->sizes.rate};
  for (size_t loop = 0; loop < scene->sizes.loops && beat->size > 0.0; loop++) {
    if (scene->loops[loop].beats > 0.0F) {
      at.bar_start = beat->bar * round((beat_at(beat, now) - scene->beat) / beat->bar);
      at.position = llround(beat->downbeat + (at.bar_start + scene->beat) * beat->size);
    }
  }
  return at;
}

static Version *restore_version(Looper *looper, SceneLoop *saved, Resumption at) {
  Version *version = saved->version;
  if (!version) {
    return NULL;
  }
  saved->version = NULL;
  const int rate = looper->sizes.rate;
  const int64_t now = looper_heard_position(looper);
  int64_t origin = at.position - saved->phase * rate / at.rate;
  while (origin > now) {
    origin -= version->length;
  }
  Playhead *playhead = &version->playhead;
  playhead_start(playhead, origin, 1.0);
  playhead_shift(playhead, origin, origin, saved->shift * rate / at.rate);
  if (saved->speed != 0.0F) {
    const int64_t place = saved->place * rate / at.rate;
    playhead_move(playhead, now, (Motion){now, (double)place, saved->speed});
  }
  playhead->beats = saved->beats;
  playhead->first_beat = at.bar_start + saved->first_beat;
  playhead->beat_leaps = looper->beat_leaps - 1;
  version->id = ++looper->last_id;
  version->rank = saved->rank;
  version->decay = (Decay){saved->decay.fallen, saved->decay.fallen,
                           saved->decay.place * rate / at.rate, origin};
  return version;
}

static void restore_loop(Looper *looper, Loop *loop, LooperScene *scene, Resumption at) {
  LoopSwitching *switching = &loop->switching;
  SceneLoop *saved = &scene->loops[loop->index];
  Version *version = restore_version(looper, saved, at);
  if (switching->overdub) {
    overdub_cancel(looper, loop);
  }
  switching->stops_at = saved->stopped ? INT64_MIN : INT64_MAX;
  if (version && saved->has_latents) {
    generate_resume(looper, loop, version, saved->latents);
  }
  if (!scene->undo) {
    undo_push(&switching->undo, version, &looper->jobs);
    return;
  }
  SceneUndo *undo = &scene->undo[loop->index];
  undo_clear(&switching->undo, &looper->jobs);
  for (int step = 0; step <= undo->last; step++) {
    switching->undo.steps[step] =
        step == undo->present ? version : restore_version(looper, &undo->steps[step], at);
  }
  switching->undo.present = undo->present;
  switching->undo.last = undo->last;
}

void looper_restore(Looper *looper, LooperScene *scene) {
  if (!scene->prepared) {
    return;
  }
  scene->prepared = false;
  if (scene->is_new_take) {
    place_new_take(scene, looper);
  }
  const Resumption at = resume(looper, scene);
  for (Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    if (!(scene->spared & 1U << loop->index)) {
      restore_loop(looper, loop, scene, at);
    }
  }
  looper->revision++;
}
