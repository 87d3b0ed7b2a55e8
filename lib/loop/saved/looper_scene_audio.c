// SPDX-License-Identifier: MIT
// A scene that gives one loop a take which was not played into it.
#include "base/mem.h"
#include "loop/looper_state.h"
#include "loop/saved/looper_scene_state.h"

// How far a take may be from a whole number of beats, for its length, and still be held to them.
static const double BEAT_SLACK = 0.002;

bool looper_scene_check_length(const Looper *looper, double seconds, Error *error) {
  const Shape *shape = &looper->shape;
  const double longest = (double)shape->longest_take / shape->rate;
  const double shortest = (double)shape->shortest_take / shape->rate;
  if (seconds > longest) {
    return error_set(error, "it lasts %.1f s, and a take at most %.1f s; shorten it, or %s",
                     seconds, longest,
                     seconds * shape->rate > shape_longest_fit(shape) ? "use `algorithm: living`"
                                                                      : "raise loops.max_take");
  }
  return seconds >= shortest ||
         error_set(error, "it lasts %.3f s, and a take at least %.3f s; choose a longer one",
                   seconds, shortest);
}

LooperScene *looper_scene_from_audio(const Looper *looper, int loop, const LoopAudio *audio,
                                     Codec *encoder) {
  const Shape *shape = &looper->shape;
  const int64_t length = (int64_t)audio->count;
  // What leads into it is its own end, so a file that was cut to loop is left as it is.
  Take *plain = take_new((TakeSize){length, .pre_roll = audio->rate / 20, .moments = 1}, 0, 0);
  for (int64_t i = -plain->size.pre_roll; i < length; i++) {
    plain->samples[i] = sane(audio->samples[wrapped(i, length)], SHAPE_LOUDEST_SAMPLE);
  }
  Take *take = scene_recode(plain, &(Shape){.rate = audio->rate}, shape, encoder);
  take_release(plain);

  LooperScene *scene = mem_new_resident(1, sizeof *scene);
  scene->shape = *shape;
  scene->shape.silence = NULL;
  scene->loops[loop].voice = voice_fit(take, shape, (size_t)loop, looper->seed + (uint64_t)loop);
  scene->is_new_take = scene->prepared = true;
  scene->seeks_beat = audio->seeks_beat && shape->algorithm == LOOPER_LIVING;
  looper_scene_keep_only(scene, loop);
  return scene;
}

void looper_scene_keep_only(LooperScene *scene, int loop) {
  scene->spared = ~(1U << loop);
  for (int other = 0; other < LOOPER_MAX_LOOPS; other++) {
    if (other != loop) {
      take_release(scene->loops[other].take);
      scene->loops[other].take = NULL;
    }
  }
}

void scene_place_new_take(LooperScene *scene, Looper *looper) {
  int64_t last_rank = 0;
  for (size_t loop = 0; loop < looper->shape.loops; loop++) {
    const int64_t rank = track_content(&looper->tracks[loop])->rank;
    last_rank = rank > last_rank ? rank : last_rank;
  }
  for (SceneLoop *loop = scene->loops; loop < scene->loops + looper->shape.loops; loop++) {
    loop->rank = last_rank + 1;
    if (loop->voice && scene->seeks_beat && looper->beat.size > 0.0) {
      const double beats = (double)loop->voice->take->size.length / looper->beat.size;
      loop->beats = fabs(round(beats) / beats - 1.0) < BEAT_SLACK ? (float)round(beats) : 0.0F;
    }
  }
}
