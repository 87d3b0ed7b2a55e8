// SPDX-License-Identifier: MIT
// From a looper to a scene, and from a scene to fits that are ready to play.
#include "base/mem.h"
#include "loop/living/living.h"
#include "loop/looper_state.h"
#include "loop/saved/looper_scene_state.h"

#include <stdlib.h>
#include <string.h>

// The grown sounds that are made before a scene plays. The worker makes the rest as they come up.
static const double PREPARED_SECONDS = 0.4;

LooperScene *looper_scene_new(const Looper *looper) {
  LooperScene *scene = mem_new_resident(1, sizeof *scene);
  scene->sizes = looper->sizes;
  scene->sizes.silence = NULL;
  scene->format = SAVED_FORMAT;
  for (size_t loop = 0; loop < scene->sizes.loops; loop++) {
    scene->loops[loop].latents = mem_new_resident(scene->sizes.latents, sizeof(float));
  }
  return scene;
}

void looper_scene_keep_undo(LooperScene *scene) {
  scene->undo = mem_new_resident(LOOPER_MAX_LOOPS, sizeof *scene->undo);
}

static void drop_version(SceneLoop *loop) {
  JobQueue dropped = {0};
  version_drop(loop->version, &dropped);
  jobs_destroy(&dropped);
  loop->version = NULL;
}

static void clear_loop(SceneLoop *loop) {
  take_release(loop->take);
  fit_release(loop->captured);
  drop_version(loop);
  free(loop->state.data);
  free(loop->latents);
  *loop = (SceneLoop){0};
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

void looper_scene_keep_only(LooperScene *scene, int loop) {
  scene->spared = ~(1U << loop);
  for (int other = 0; other < LOOPER_MAX_LOOPS; other++) {
    if (other != loop) {
      clear_loop(&scene->loops[other]);
    }
  }
}

static void capture_version(const Looper *looper, const Version *version, double bar_start,
                            SceneLoop *saved) {
  if (!version) {
    return;
  }
  const Playhead *playhead = &version->playhead;
  const int64_t now = larger(looper_heard_position(looper), playhead->started);
  const int64_t length = version->length;
  saved->take = take_share(version->fit->take);
  saved->captured = fit_share(version->fit);
  saved->algorithm = version->algorithm->id;
  saved->phase = wrapped(now - playhead->origin, length) +
                 length * smaller((now - playhead->started) / length, SCENE_COUNTED_LAPS);
  saved->shift = wrapped(playhead->shift, length);
  saved->rank = version->rank;
  saved->decay = version->decay;
  saved->beats = (float)playhead->beats;
  if (playhead->beats > 0.0) {
    saved->first_beat = (float)fmod(playhead->first_beat - bar_start, playhead->beats);
  }
  saved->speed = playhead->after.speed == 1.0 ? 0.0F : (float)playhead->after.speed;
  saved->place = wrapped((int64_t)floor(motion_place(&playhead->after, now)), length);
  saved->keeper = version->fit->keeper;
  if (version->algorithm->summarise) {
    version->algorithm->summarise(version->fit, &saved->summary);
  }
}

static bool has_fits(const Loop *loop, bool with_undo) {
  const UndoStack *stack = &loop->switching.undo;
  for (int step = 0; step <= stack->last; step++) {
    if ((with_undo || step == stack->present) && stack->steps[step] && !stack->steps[step]->fit) {
      return false;
    }
  }
  return true;
}

bool looper_capture(const Looper *looper, LooperScene *scene) {
  const Loop *const end = looper->loops + looper->sizes.loops;
  for (const Loop *loop = looper->loops; loop < end; loop++) {
    if (!has_fits(loop, scene->undo != NULL)) {
      return false;
    }
  }
  const LooperBeat *tempo = &looper->beat;
  const double beat = tempo->size > 0.0 ? beat_at(tempo, looper_heard_position(looper)) : 0.0;
  const double bar_start = beat != 0.0 ? tempo->bar * floor(beat / tempo->bar) : 0.0;
  scene->beat = (float)(beat - bar_start);
  for (const Loop *loop = looper->loops; loop < end; loop++) {
    const UndoStack *stack = &loop->switching.undo;
    SceneLoop *saved = &scene->loops[loop->index];
    capture_version(looper, loop_present(loop), bar_start, saved);
    saved->stopped = saved->take && loop->switching.stops_at != INT64_MAX;
    saved->has_latents = loop->generator.latest.has_latents;
    memcpy(saved->latents, loop->generator.latest.latents, looper->sizes.latents * sizeof(float));
    for (int step = 0; scene->undo && step <= stack->last; step++) {
      SceneUndo *undo = &scene->undo[loop->index];
      undo->present = stack->present;
      undo->last = stack->last;
      capture_version(looper, step == stack->present ? NULL : stack->steps[step], bar_start,
                      &undo->steps[step]);
    }
  }
  return true;
}

void scene_loop_complete(SceneLoop *loop) {
  if (loop->captured) {
    loop->captured->algorithm->save(loop->captured, &loop->state);
    fit_release(loop->captured);
    loop->captured = NULL;
  }
}

void scene_loop_fit(SceneLoop *saved, Take *take, size_t loop, WorkerTools *tools,
                    uint32_t format) {
  drop_version(saved);
  Version *version = saved->version = version_init(mem_new_resident(1, sizeof *version), 0);
  version->loop = loop;
  version->length = take->audio.length;
  version->channels = take->audio.channels;
  version->algorithm = looper_algorithm(saved->algorithm);
  version->fit = fit_new(version->algorithm, take, loop, tools, &saved->summary,
                         (ByteReader){saved->state.data, saved->state.size}, format);
}

static bool has_same_codec(const LooperSizes *a, const LooperSizes *b) {
  return a->identity == b->identity && a->rate == b->rate && a->block_size == b->block_size &&
         a->latents == b->latents && a->features == b->features;
}

static void prepare_loop(const LooperScene *scene, SceneLoop *saved, size_t loop,
                         WorkerTools *tools) {
  if (!saved->take) {
    return;
  }
  const bool foreign = !has_same_codec(&scene->sizes, tools->sizes);
  scene_loop_complete(saved);
  saved->has_latents &= !foreign;
  // What a lap has become holds under any codec, and a prediction's past does not.
  saved->state.size =
      foreign && !looper_algorithm(saved->algorithm)->plays_lap ? 0 : saved->state.size;
  scene_loop_fit(saved,
                 foreign ? scene_recode(saved->take, scene->sizes.rate, tools->sizes)
                         : take_share(saved->take),
                 loop, tools, scene->format);
  if (!foreign) {
    saved->version->fit->keeper.wanted = saved->keeper.wanted;
    saved->version->fit->keeper.got = saved->keeper.got;
  }
}

static void make_first_sounds(const LooperScene *scene, const SceneLoop *saved, WorkerTools *tools,
                              float noise) {
  const Algorithm *algorithm = saved->version ? saved->version->algorithm : NULL;
  if (algorithm && algorithm->prepare) {
    const int64_t count = sizes_samples(tools->sizes, PREPARED_SECONDS * LOOPER_MOST_SPEED);
    const int64_t place = saved->speed != 0.0F ? saved->place : saved->phase + saved->shift;
    algorithm->prepare(saved->version->fit, tools,
                       place * tools->sizes->rate / scene->sizes.rate -
                           (saved->speed < 0.0F ? count : 0),
                       count, noise);
  }
}

static void recall_other_loops(const LooperScene *scene) {
  const SceneLoop *end = scene->loops + scene->sizes.loops;
  for (const SceneLoop *loop = scene->loops; loop < end; loop++) {
    for (const SceneLoop *other = scene->loops; other < end; other++) {
      if (other != loop && loop->take && other->take && loop->algorithm == LOOPER_LIVING) {
        living_recall(loop->version->fit, &loop->take->blocks, other->version->fit,
                      &other->take->blocks, &scene->sizes);
      }
    }
  }
}

bool looper_scene_prepare(LooperScene *scene, const Looper *looper, Error *error) {
  const LooperSizes *sizes = &looper->sizes;
  for (size_t loop = sizes->loops; loop < scene->sizes.loops; loop++) {
    if (scene->loops[loop].take) {
      return error_set(error, "it has a take in loop %zu, but the gig has %zu; raise loops.count",
                       loop + 1, sizes->loops);
    }
  }
  WorkerTools tools = {sizes, codec_copy(looper->codec)};
  for (size_t loop = 0; loop < scene->sizes.loops && loop < sizes->loops; loop++) {
    prepare_loop(scene, &scene->loops[loop], loop, &tools);
    make_first_sounds(scene, &scene->loops[loop], &tools, looper->noise);
    for (int step = 0; scene->undo && step <= LOOPER_UNDO_STEPS; step++) {
      prepare_loop(scene, &scene->undo[loop].steps[step], loop, &tools);
    }
  }
  codec_free(tools.codec);
  if (scene->format == 1) {
    recall_other_loops(scene);
  }
  scene->prepared = true;
  return true;
}

int looper_scene_loops(const LooperScene *scene) {
  return (int)scene->sizes.loops;
}

int looper_scene_rate(const LooperScene *scene) {
  return scene->sizes.rate;
}
