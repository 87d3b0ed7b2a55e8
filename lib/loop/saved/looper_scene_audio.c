// SPDX-License-Identifier: MIT
// Between a scene's loops and plain audio: a file that becomes a take, and a lap that is exported.
#include "base/mem.h"
#include "loop/looper_state.h"
#include "loop/saved/looper_scene_state.h"

#include <stdlib.h>

// A smaller offset is left, so that a file with none stays as it is, sample for sample.
static const float LEAST_OFFSET = 3e-4F;
// A step from the end to the start is mended if it is this many times the steps beside it.
static const float STEP_OVER_USUAL = 2.0F;

bool looper_scene_check_length(const Looper *looper, double seconds, Error *error) {
  const LooperSizes *sizes = &looper->sizes;
  const double longest = (double)sizes->longest_take / sizes->rate;
  const double shortest = (double)sizes->shortest_take / sizes->rate;
  if (seconds > longest) {
    return error_set(
        error, "it lasts %.1f s, and a take at most %.1f s; shorten it, or raise loops.max_take",
        seconds, longest);
  }
  return seconds >= shortest ||
         error_set(error, "it lasts %.3f s, and a take at least %.3f s; choose a longer one",
                   seconds, shortest);
}

// The median of the means under a row of windows, which low notes and drums hardly move.
static float find_offset(const float *samples, int64_t count, int rate) {
  const int64_t size = smaller(rate / 5, count);
  const size_t windows = (size_t)(count / size);
  float *weights = mem_new((size_t)size, sizeof *weights);
  float *means = mem_new(windows, sizeof *means);
  for (int64_t i = 0; i < size; i++) {
    weights[i] = (1.0F - cosf(2.0F * (float)M_PI * (float)i / (float)size)) / (float)size;
  }
  for (size_t window = 0; window < windows; window++) {
    means[window] = vector_dot(samples + window * (size_t)size, weights, (size_t)size);
  }
  qsort(means, windows, sizeof *means, compare_floats);
  const float offset = means[windows / 2];
  free(means);
  free(weights);
  return fabsf(offset) > LEAST_OFFSET ? offset : 0.0F;
}

// What leads into a file is its own end, so one that was cut to loop is left as it is. If the two
// do not meet, that lead-in is bent toward the start, and the seam fades to it.
static void fill_pre_roll(float *samples, int64_t length, int64_t pre_roll) {
  enum { BESIDE = 32 };
  float usual = 0.0F;
  for (int64_t i = 1; i < smaller(BESIDE, length); i++) {
    usual = fmaxf(usual, fmaxf(fabsf(samples[i] - samples[i - 1]),
                               fabsf(samples[length - i] - samples[length - i - 1])));
  }
  const float step = samples[0] - samples[length - 1];
  // A step out of near silence is the file's first attack.
  const size_t count = (size_t)smaller(4L * SEAM, length);
  const bool attacks =
      vector_norm(samples + length - count, count) < 0.1F * vector_norm(samples, count);
  const float mended = !attacks && fabsf(step) > STEP_OVER_USUAL * usual ? step : 0.0F;
  for (int64_t i = -pre_roll; i < 0; i++) {
    samples[i] = samples[wrapped(i, length)] + mended * eased(1.0F + (float)i / (4 * SEAM));
  }
}

LooperScene *looper_scene_from_audio(const Looper *looper, int loop, const LoopAudio *audio) {
  const LooperSizes *sizes = &looper->sizes;
  Waveform plain = waveform_make(audio->planes[1] ? 2 : 1, larger(audio->rate / 20, SEAM),
                                 (int64_t)audio->count);
  for (int channel = 0; channel < plain.channels; channel++) {
    float *samples = plain.planes[channel];
    for (size_t i = 0; i < audio->count; i++) {
      samples[i] = sane(audio->planes[channel][i], LOUDEST_SAMPLE);
    }
    const float offset = find_offset(samples, plain.length, audio->rate);
    for (size_t i = 0; i < audio->count; i++) {
      samples[i] -= offset;
    }
    fill_pre_roll(samples, plain.length, plain.pre_roll);
  }
  Take *take = scene_resample(&plain, audio->rate, sizes);
  waveform_clear(&plain);

  LooperScene *scene = looper_scene_new(looper);
  SceneLoop *saved = &scene->loops[loop];
  saved->summary.random = looper_seed(looper) + (uint64_t)loop;
  saved->summary.colour_random = ~saved->summary.random;
  saved->beats = (float)audio->beats;
  // The living algorithm needs no codec for its fit, and the looper changes it if the loop has
  // another.
  scene_loop_fit(saved, take, (size_t)loop, &(WorkerTools){sizes}, SAVED_FORMAT);
  scene->is_new_take = scene->prepared = true;
  looper_scene_keep_only(scene, loop);
  return scene;
}

const Waveform *looper_scene_take(const LooperScene *scene, int loop) {
  const Take *take = loop >= 0 && loop < LOOPER_MAX_LOOPS ? scene->loops[loop].take : NULL;
  return take ? &take->audio : NULL;
}

Waveform looper_scene_lap(LooperScene *scene, int loop) {
  SceneLoop *saved = &scene->loops[loop];
  const Waveform *take = &saved->take->audio;
  const Algorithm *algorithm = looper_algorithm(saved->algorithm);
  const Waveform lap = waveform_make(take->channels, 0, take->length);
  WorkerTools tools = {&scene->sizes};
  scene_loop_complete(saved);
  Fit *fit =
      algorithm->plays_lap
          ? fit_new(algorithm, take_share(saved->take), (size_t)loop, &tools, &saved->summary,
                    (ByteReader){saved->state.data, saved->state.size}, scene->format)
          : NULL;
  if (fit) {
    algorithm->prepare(fit, &tools, 0, take->length, 0.0F);
  }
  for (int channel = 0; channel < lap.channels; channel++) {
    if (fit) {
      fit_read(fit, true, NULL, channel, 0, lap.planes[channel], (size_t)lap.length);
    } else {
      waveform_read_looped(take, channel, 0, lap.planes[channel], (size_t)lap.length);
    }
  }
  fit_release(fit);
  return lap;
}
