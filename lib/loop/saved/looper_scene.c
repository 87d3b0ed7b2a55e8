// SPDX-License-Identifier: MIT
// From a looper to a scene, and back.
#include "base/mem.h"
#include "loop/looper_state.h"
#include "loop/saved/looper_scene_state.h"

#include <stdlib.h>

LooperScene *looper_scene_new(const Looper *looper) {
  const Shape *shape = &looper->shape;
  LooperScene *scene = mem_new_resident(1, sizeof *scene);
  scene->shape = *shape;
  scene->shape.silence = NULL;
  for (SceneLoop *loop = scene->loops; loop < scene->loops + shape->loops; loop++) {
    voice_state_allocate(&loop->state, shape, true);
  }
  return scene;
}

void looper_scene_keep_undo(LooperScene *scene) {
  scene->undo = mem_new_resident(LOOPER_MAX_LOOPS, sizeof *scene->undo);
  for (size_t loop = 0; loop < scene->shape.loops; loop++) {
    for (int step = 0; step <= LOOPER_UNDO_STEPS; step++) {
      voice_state_allocate(&scene->undo[loop].steps[step].state, &scene->shape, false);
    }
  }
}

static void clear_loop(SceneLoop *loop) {
  take_release(loop->take);
  voice_free(loop->voice);
  free(loop->state.latents);
  free(loop->state.wander);
}

void looper_scene_free(LooperScene *scene) {
  if (!scene) {
    return;
  }
  for (size_t loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    clear_loop(&scene->loops[loop]);
    for (int step = 0; scene->undo && step <= LOOPER_UNDO_STEPS; step++) {
      clear_loop(&scene->undo[loop].steps[step]);
    }
  }
  free(scene->undo);
  free(scene);
}

// Whole laps are left out once the loop is grown up.
static int64_t phase_of(const Looper *looper, const Content *content) {
  const int64_t played =
      looper_heard_position(looper) - content->playhead.origin + content->playhead.home;
  const int64_t youth = SCENE_COUNTED_LAPS * content->cut.size.length;
  return played < 0 ? 0 : played < youth ? played : youth + played % content->cut.size.length;
}

static double present_beat(const Looper *looper) {
  return looper->beat.size > 0.0 ? looper_beat_at(looper, looper_heard_position(looper)) : 0.0;
}

static void capture_loop(const Looper *looper, const Content *content, double bar_start,
                         SceneLoop *saved) {
  const Voice *voice = content->voice;
  if (!voice) {
    return;
  }
  const Playhead *playhead = &content->playhead;
  saved->take = take_share(voice->take);
  saved->phase = phase_of(looper, content);
  saved->shift = wrapped(playhead->next_shift - playhead->home, voice->take->size.length);
  saved->rank = content->rank;
  saved->decay = content->decay;
  saved->beats = (float)content->beats;
  if (content->beats > 0.0) {
    saved->first_beat = (float)fmod(content->first_beat - bar_start, content->beats);
  }
  voice_save(voice, &looper->shape, &saved->state);
}

static void capture_motion(const Looper *looper, const Track *track, SceneLoop *saved) {
  const Reel *reel = &track->reel;
  if (saved->take) {
    saved->stopped = track->stopped;
    saved->speed = (float)reel->speed;
    saved->place =
        wrapped((int64_t)reel_place(reel, looper_heard_position(looper)), saved->take->size.length);
  }
}

bool looper_capture(const Looper *looper, LooperScene *scene) {
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    const UndoStack *stack = &looper->tracks[loop].undo;
    for (int step = 0; step <= stack->last; step++) {
      const Content *content = &stack->contents[step];
      if ((scene->undo || step == stack->present) && content->id != 0 && !content->voice) {
        return false;
      }
    }
  }
  const double beat = present_beat(looper);
  const double bar_start = beat != 0.0 ? looper->beat.bar * floor(beat / looper->beat.bar) : 0.0;
  scene->beat = (float)(beat - bar_start);
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    const UndoStack *stack = &looper->tracks[loop].undo;
    capture_loop(looper, &stack->contents[stack->present], bar_start, &scene->loops[loop]);
    capture_motion(looper, &looper->tracks[loop], &scene->loops[loop]);
    for (int step = 0; scene->undo && step <= stack->last; step++) {
      SceneUndo *undo = &scene->undo[loop];
      undo->present = stack->present;
      undo->last = stack->last;
      if (step != stack->present) {
        capture_loop(looper, &stack->contents[step], bar_start, &undo->steps[step]);
      }
    }
  }
  return true;
}

static bool has_same_codec(const Shape *a, const Shape *b) {
  return a->identity == b->identity && a->rate == b->rate && a->block_size == b->block_size &&
         a->latents == b->latents && a->features == b->features;
}

bool looper_scene_needs_encoder(const LooperScene *scene, const Looper *looper) {
  for (size_t loop = 0; loop < scene->shape.loops; loop++) {
    if (scene->loops[loop].take || (scene->undo && scene->undo[loop].last > 0)) {
      return !has_same_codec(&scene->shape, &looper->shape);
    }
  }
  return false;
}

static bool check_fits(const LooperScene *scene, const Shape *shape, Error *error) {
  for (size_t loop = 0; loop < scene->shape.loops; loop++) {
    const Take *take = scene->loops[loop].take;
    if (!take) {
      continue;
    }
    if (loop >= shape->loops) {
      return error_set(error, "it has a take in loop %zu, but the gig has %zu; raise loops.count",
                       loop + 1, shape->loops);
    }
    const double seconds = (double)take->size.length / scene->shape.rate;
    const double longest = shape_longest_fit(shape) / shape->rate;
    if (seconds > longest) {
      return error_set(error,
                       "loop %zu lasts %.1f s, but `algorithm: paper` can fit %.1f s with this "
                       "model; use `algorithm: living`",
                       loop + 1, seconds, longest);
    }
  }
  return true;
}

static void recall_company(const LooperScene *scene) {
  const SceneLoop *end = scene->loops + scene->shape.loops;
  for (const SceneLoop *loop = scene->loops; loop < end; loop++) {
    if (!loop->take || !loop->voice->living || loop->take->size.company > 0 ||
        (scene->shape.algorithm == LOOPER_LIVING && loop->state.wander_count > 0)) {
      continue;
    }
    for (const SceneLoop *other = scene->loops; other < end; other++) {
      if (other != loop && other->take) {
        living_state_recall(loop->voice->living, loop->take, other->voice->living, other->take,
                            &scene->shape);
      }
    }
  }
}

static void prepare_loop(SceneLoop *saved, const Shape *from, const Shape *shape, size_t loop,
                         Codec *encoder) {
  // An undo step that cannot be fitted is left empty.
  if (!saved->take ||
      (double)saved->take->size.length * shape->rate / from->rate > shape_longest_fit(shape)) {
    return;
  }
  const bool foreign = !has_same_codec(from, shape);
  Take *take = foreign ? scene_recode(saved->take, from, shape, encoder) : take_share(saved->take);
  VoiceState state = saved->state;
  state.latents = foreign ? NULL : state.latents;
  // What a living loop has become holds under any codec.
  if (from->algorithm != shape->algorithm || (foreign && shape->algorithm == LOOPER_PAPER)) {
    state.wander_count = 0;
  }
  voice_free(saved->voice);
  saved->voice = voice_fit(take, shape, loop, state.random);
  voice_load(saved->voice, shape, &state);
}

bool looper_scene_prepare(LooperScene *scene, const Looper *looper, Codec *encoder, Error *error) {
  const Shape *shape = &looper->shape;
  if (looper_scene_needs_encoder(scene, looper) && !encoder) {
    return error_set(error, "it was made with another model, and no encoder was given for it");
  }
  if (!check_fits(scene, shape, error)) {
    return false;
  }
  for (size_t loop = 0; loop < scene->shape.loops && loop < shape->loops; loop++) {
    prepare_loop(&scene->loops[loop], &scene->shape, shape, loop, encoder);
    for (int step = 0; scene->undo && step <= LOOPER_UNDO_STEPS; step++) {
      prepare_loop(&scene->undo[loop].steps[step], &scene->shape, shape, loop, encoder);
    }
  }
  recall_company(scene);
  scene->prepared = true;
  return true;
}

// Where a scene's loops take up again.
typedef struct {
  int64_t position; // That answers to the moment of saving,
  double bar_start; // and the beat that answers to the start of its bar.
} Resumption;

// If any loop is held to the beat, all move together to the nearest same place in a bar.
static Resumption resume(const Looper *looper, const LooperScene *scene) {
  Resumption at = {looper_heard_position(looper)};
  for (size_t loop = 0; loop < scene->shape.loops && looper->beat.size > 0.0; loop++) {
    const LooperBeat *beat = &looper->beat;
    if (scene->loops[loop].beats > 0.0F) {
      at.bar_start = beat->bar * round((present_beat(looper) - scene->beat) / beat->bar);
      at.position = llround(beat->downbeat + (at.bar_start + scene->beat) * beat->size);
    }
  }
  return at;
}

static Content restore_loop(Looper *looper, SceneLoop *saved, int rate, Resumption at) {
  Voice *voice = saved->voice;
  if (!voice) {
    return (Content){0};
  }
  saved->voice = NULL;
  const int64_t shift = saved->shift * looper->shape.rate / rate;
  int64_t origin = at.position - saved->phase * looper->shape.rate / rate;
  while (origin > looper_heard_position(looper)) {
    origin -= voice->take->size.length;
  }
  return (Content){.id = ++looper->last_id,
                   .playhead = {origin, shift, shift},
                   .rank = saved->rank,
                   .beats = saved->beats,
                   .first_beat = at.bar_start + saved->first_beat,
                   .beat_leaps = looper->beat_leaps - 1,
                   .decay = {saved->decay.fallen, saved->decay.fallen,
                             saved->decay.place * looper->shape.rate / rate},
                   .cut.size = voice->take->size,
                   .voice = voice};
}

static void restore_motion(const Looper *looper, Track *track, const SceneLoop *saved, int rate) {
  track->stopped = saved->stopped;
  track->stops_at = INT64_MAX;
  track->last_reel = track->reel =
      (Reel){looper_heard_position(looper), floor((double)saved->place * looper->shape.rate / rate),
             saved->speed};
}

void looper_restore(Looper *looper, LooperScene *scene) {
  if (!scene->prepared) {
    return;
  }
  scene->prepared = false;
  if (scene->is_new_take) {
    scene_place_new_take(scene, looper);
  }
  const Resumption at = resume(looper, scene);
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    if (scene->spared & 1U << loop) {
      continue;
    }
    UndoStack *stack = &looper->tracks[loop].undo;
    const Content content = restore_loop(looper, &scene->loops[loop], scene->shape.rate, at);
    restore_motion(looper, &looper->tracks[loop], &scene->loops[loop], scene->shape.rate);
    if (!scene->undo) {
      undo_push(stack, &content, &looper->discarded);
      continue;
    }
    SceneUndo *undo = &scene->undo[loop];
    for (int step = 0; step <= LOOPER_UNDO_STEPS; step++) {
      undo_discard(stack->contents[step].voice, &looper->discarded);
      stack->contents[step] = restore_loop(looper, &undo->steps[step], scene->shape.rate, at);
    }
    stack->contents[undo->present] = content;
    stack->present = undo->present;
    stack->last = undo->last;
  }
  looper->revision++;
}

int looper_scene_loops(const LooperScene *scene) {
  return (int)scene->shape.loops;
}

const float *looper_scene_audio(const LooperScene *scene, int loop, size_t *samples, int *rate) {
  const Take *take = loop >= 0 && loop < LOOPER_MAX_LOOPS ? scene->loops[loop].take : NULL;
  *samples = take ? (size_t)take->size.length : 0;
  *rate = scene->shape.rate;
  return take ? take->samples : NULL;
}
