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
  const int64_t longest = scene->shape.longest_take = looper->longest_length;
  for (SceneLoop *loop = scene->loops; loop < scene->loops + shape->loops; loop++) {
    loop->state.latents = mem_new_resident(shape->latents, sizeof(float));
    loop->state.wander = mem_new_resident(voice_wander_room(shape, longest), sizeof(float));
  }
  return scene;
}

void looper_scene_free(LooperScene *scene) {
  if (!scene) {
    return;
  }
  for (SceneLoop *loop = scene->loops; loop < scene->loops + LOOPER_MAX_LOOPS; loop++) {
    take_release(loop->take);
    voice_free(loop->voice);
    free(loop->state.latents);
    free(loop->state.wander);
  }
  free(scene);
}

// Whole laps are left out once the loop is grown up.
static int64_t phase_of(const Looper *looper, const Content *content) {
  const int64_t played = looper_heard_position(looper) - content->playhead.origin;
  const int64_t youth = SCENE_COUNTED_LAPS * content->cut.size.length;
  return played < 0 ? 0 : played < youth ? played : youth + played % content->cut.size.length;
}

bool looper_capture(const Looper *looper, LooperScene *scene) {
  const Content *contents[LOOPER_MAX_LOOPS];
  const size_t loops = looper->shape.loops;
  for (size_t loop = 0; loop < loops; loop++) {
    const UndoStack *stack = &looper->tracks[loop].undo;
    contents[loop] = &stack->contents[stack->present];
    if (contents[loop]->id != 0 && !contents[loop]->voice) {
      return false;
    }
  }
  for (size_t loop = 0; loop < loops; loop++) {
    const Voice *voice = contents[loop]->voice;
    SceneLoop *saved = &scene->loops[loop];
    if (voice) {
      saved->take = take_share(voice->take);
      saved->phase = phase_of(looper, contents[loop]);
      saved->shift = wrapped(contents[loop]->playhead.next_shift, voice->take->size.length);
      saved->rank = contents[loop]->rank;
      // Only a longer take that was loaded since the scene was made can find no room.
      if (voice->take->size.length <= scene->shape.longest_take) {
        voice_save(voice, &looper->shape, &saved->state);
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
    if (scene->loops[loop].take) {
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

bool looper_scene_prepare(LooperScene *scene, const Looper *looper, Codec *encoder, Error *error) {
  const Shape *shape = &looper->shape;
  const bool foreign = looper_scene_needs_encoder(scene, looper);
  if (foreign && !encoder) {
    return error_set(error, "it was made with another model, and no encoder was given for it");
  }
  if (!check_fits(scene, shape, error)) {
    return false;
  }
  for (size_t loop = 0; loop < scene->shape.loops; loop++) {
    SceneLoop *saved = &scene->loops[loop];
    if (!saved->take) {
      continue;
    }
    Take *take = foreign ? scene_recode(saved->take, &scene->shape, shape, encoder)
                         : take_share(saved->take);
    VoiceState state = saved->state;
    state.latents = foreign ? NULL : state.latents;
    // What a living loop has become holds under any codec.
    if (scene->shape.algorithm != shape->algorithm ||
        (foreign && shape->algorithm == LOOPER_PAPER)) {
      state.wander_count = 0;
    }
    voice_free(saved->voice);
    saved->voice = voice_fit(take, shape, loop, state.random);
    saved->voice_phase = saved->phase * shape->rate / scene->shape.rate;
    voice_load(saved->voice, shape, &state);
  }
  recall_company(scene);
  scene->prepared = true;
  return true;
}

void looper_restore(Looper *looper, LooperScene *scene) {
  if (!scene->prepared) {
    return;
  }
  scene->prepared = false;
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    SceneLoop *saved = &scene->loops[loop];
    Content content = {0};
    if (saved->voice) {
      const int64_t shift = saved->shift * looper->shape.rate / scene->shape.rate;
      content =
          (Content){.id = ++looper->last_id,
                    .playhead = {looper_heard_position(looper) - saved->voice_phase, shift, shift},
                    .rank = saved->rank,
                    .cut.size = saved->voice->take->size,
                    .voice = saved->voice};
      saved->voice = NULL;
      if (content.cut.size.length > looper->longest_length) {
        looper->longest_length = content.cut.size.length;
      }
    }
    undo_push(&looper->tracks[loop].undo, &content, &looper->discarded);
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
