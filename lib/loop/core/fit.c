// SPDX-License-Identifier: MIT
#include "loop/core/fit.h"

#include "base/mem.h"

#include <stdlib.h>

static void measure_outline(const Waveform *audio, float *outline) {
  const int64_t part_size = audio->length / LOOPER_SHOWN_PARTS;
  float loudest = 1e-20F;
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    outline[part] = sqrtf(waveform_power(audio, part * part_size, part_size));
    loudest = fmaxf(loudest, outline[part]);
  }
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    outline[part] /= loudest;
  }
}

static void release_held(Held *held) {
  fit_release((Fit *)held);
}

Fit *fit_new(const Algorithm *algorithm, Take *take, size_t loop, WorkerTools *tools,
             const FitSummary *summary, ByteReader saved, uint32_t format) {
  Fit *fit = mem_new(1, sizeof *fit);
  fit->held = (Held){release_held, 1};
  fit->references = 1;
  fit->algorithm = algorithm;
  fit->take = take;
  fit->loop = loop;
  fit->width = waveform_width(&take->audio, 0, take->audio.length);
  fit->keeper = level_keeper_make(&take->audio);
  measure_outline(&take->audio, fit->outline);
  algorithm->fit(fit, tools, summary, saved, format);
  return fit;
}

Fit *fit_share(Fit *fit) {
  atomic_fetch_add(&fit->references, 1);
  return fit;
}

void fit_release(Fit *fit) {
  if (fit && atomic_fetch_sub(&fit->references, 1) == 1) {
    fit->algorithm->free(fit->state);
    model_pass_release(fit->pass);
    model_pass_release(fit->next_pass);
    take_release(fit->take);
    free(fit);
  }
}

void fit_read(const Fit *fit, bool arranged, const LooperSizes *sizes, int channel, int64_t at,
              float *samples, size_t count) {
  if (arranged && fit->algorithm->read) {
    fit->algorithm->read(fit, sizes, channel, at, samples, count);
  } else {
    waveform_read_looped(&fit->take->audio, channel, at, samples, count);
  }
}

LapOrigin fit_origin(const Fit *fit, bool arranged, int64_t at) {
  const int64_t within = wrapped(at, fit->take->audio.length);
  return arranged && fit->algorithm->origin ? fit->algorithm->origin(fit, at)
                                            : (LapOrigin){within, within, NO_LOOP};
}

static void start_pass(LoopJob *job, WorkerTools *tools) {
  job->result = model_pass_start(tools, ((const Fit *)job->subject)->take, job->noise);
}

static void receive_pass(const LoopJob *job, JobQueue *queue) {
  Fit *fit = job->subject;
  *(fit->pass ? &fit->next_pass : &fit->pass) = job->result;
  fit->pass_ordered = false;
  held_drop(fit, queue);
}

bool fit_tend_pass(Fit *fit, JobQueue *jobs, float noise) {
  if (!fit->algorithm->plays_lap) {
    return false;
  }
  if (model_pass_is_complete(fit->next_pass)) {
    held_drop(fit->pass, jobs);
    fit->pass = fit->next_pass;
    fit->next_pass = NULL;
  }
  const bool wanted = !fit->pass || (fit->pass->noise != noise && !fit->next_pass);
  if (wanted && !fit->pass_ordered &&
      jobs_send(jobs, &(LoopJob){start_pass, receive_pass, fit, .noise = noise}, true)) {
    fit->pass_ordered = true;
    held_share(fit);
  }
  return fit->next_pass || !model_pass_is_complete(fit->pass);
}
