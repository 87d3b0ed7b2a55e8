// SPDX-License-Identifier: MIT
#include "tools/commands/render/render_job.h"

#include "audio/audio_writer.h"
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/progress.h"
#include "engine/engine.h"
#include "performance/performance_part.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

// Files move in batches; within one, the rig is polled about as often as in the daemon.
enum { BATCH_FRAMES = 8192, CYCLE_FRAMES = 256 };
// The stems. The loops come last, since a gig may have fewer.
enum {
  STEM_MICRO,
  STEM_DRY,
  STEM_CLICK,
  STEM_FIRST_LOOP,
  MAX_STEMS = STEM_FIRST_LOOP + LOOPER_MAX_LOOPS
};

typedef struct {
  const RenderJob *job;
  int rate;
  int loops;
  size_t next_event;
  const Event *failed; ///< Accepted at first, as the loading of a scene is.
  AudioWriter *output;
  AudioWriter *stem_files[MAX_STEMS];
  int stem_count;
  float in[ENGINE_MAX_INPUTS][BATCH_FRAMES];
  float out[2][BATCH_FRAMES];
  float pairs[2 * BATCH_FRAMES];
  float stems[MAX_STEMS][2][BATCH_FRAMES];
  uint32_t stereo_loops; ///< A bit for each loop that has held a stereo take.
} Render;

static bool blame(const RenderJob *job, const Event *event, Error *error) {
  return error_prefix(error, "%s:%d: ", job->events_path, event->line);
}

// Loading a scene or a patch brings new addresses, so what follows it can only be checked in turn.
static bool may_add_addresses(const Event *event) {
  return !event->address || strncasecmp(event->address, "/scene/", 7) == 0 ||
         strcasestr(event->address, "/patch/") || strncasecmp(event->address, "/map/", 5) == 0;
}

static bool check_events(const RenderJob *job, Error *error) {
  for (size_t i = 0; i < job->events->count && !job->events->is_performance; i++) {
    const Event *event = &job->events->events[i];
    if (!rig_accepts_event(job->rig, event, error)) {
      return blame(job, event, error);
    }
    if (may_add_addresses(event)) {
      break;
    }
  }
  return true;
}

// The table has logged the cause. A switch that is turned away is part of the performance.
static void note_failure(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  (void)message;
  Render *render = context;
  if (event != PARAM_HAS_FAILED || param_spec(param)->access & PARAM_MOMENTARY ||
      render->job->events->is_performance) {
    return;
  }
  for (size_t i = render->next_event; i-- > 0 && !render->failed;) {
    const Event *played = &render->job->events->events[i];
    if (played->address && strcasecmp(played->address, param_address(param)) == 0) {
      render->failed = played;
    }
  }
}

static bool poll_rig(Render *render, int64_t frame, Error *error) {
  rig_poll(render->job->rig, (double)frame / render->rate);
  render->stereo_loops |= engine_stereo_loops(rig_engine(render->job->rig));
  if (render->failed) {
    error_format(error, "this event failed, so nothing was written");
    return blame(render->job, render->failed, error);
  }
  return true;
}

static bool open_files(Render *render, Error *error) {
  const RenderJob *job = render->job;
  const char *folder = job->stems_folder;
  if (folder && !file_make_folder(folder, error)) {
    return false;
  }
  render->output = audio_writer_open(job->output_path, 2, render->rate, job->frames, error);
  bool opened = render->output != NULL;
  for (int stem = 0; opened && folder && stem < STEM_FIRST_LOOP + render->loops; stem++) {
    static const char *const NAMES[] = {
        [STEM_MICRO] = "micro", [STEM_DRY] = "dry", [STEM_CLICK] = "click"};
    char *path = stem < STEM_FIRST_LOOP
                     ? mem_format("%s/%s.wav", folder, NAMES[stem])
                     : mem_format("%s/loop%d.wav", folder, stem - STEM_FIRST_LOOP + 1);
    render->stem_files[stem] =
        audio_writer_open(path, stem == STEM_DRY ? 2 : 1, render->rate, job->frames, error);
    opened = render->stem_files[render->stem_count++] != NULL;
    free(path);
  }
  return opened;
}

static int64_t next_event_frame(const Render *render) {
  const EventList *events = render->job->events;
  if (render->next_event == events->count) {
    return INT64_MAX;
  }
  const double frame = events->events[render->next_event].time * render->rate;
  return llround(fmin(frame, (double)render->job->frames + 1));
}

static bool play_events(Render *render, int64_t frame, Error *error) {
  const RenderJob *job = render->job;
  while (next_event_frame(render) <= frame) {
    const Event *event = &job->events->events[render->next_event++];
    if (rig_play_event(job->rig, event, event->time, error)) {
      continue;
    }
    blame(job, event, error);
    // A show cannot be played again, so it is rendered as far as this gig allows.
    if (!job->events->is_performance) {
      return false;
    }
    log_warning("%s (this event is left out)", error->text);
  }
  return true;
}

// Cycles end at events, so that each acts on its very frame.
static bool play_batch(Render *render, int64_t first, size_t frames, Error *error) {
  Rig *rig = render->job->rig;
  for (size_t done = 0; done < frames;) {
    const int64_t frame = first + (int64_t)done;
    if (!play_events(render, frame, error) || !poll_rig(render, frame, error)) {
      return false;
    }
    size_t count = CYCLE_FRAMES - done % CYCLE_FRAMES;
    count = count < frames - done ? count : frames - done;
    const int64_t until_event = next_event_frame(render) - frame;
    count = (int64_t)count < until_event ? count : (size_t)until_event;
    EngineCycle cycle = {
        .out = {render->out[0] + done, render->out[1] + done},
        .dry = {render->stems[STEM_DRY][0] + done, render->stems[STEM_DRY][1] + done},
        .click = render->stems[STEM_CLICK][0] + done,
        .micro_stem = render->stems[STEM_MICRO][0] + done,
        .frames = count,
        .time = (double)frame / render->rate};
    for (int input = 0; input < ENGINE_MAX_INPUTS; input++) {
      cycle.in[input] = render->in[input] + done;
    }
    for (int loop = 0; loop < render->loops; loop++) {
      cycle.stems[loop] = render->stems[STEM_FIRST_LOOP + loop][0] + done;
      cycle.right_stems[loop] = render->stems[STEM_FIRST_LOOP + loop][1] + done;
    }
    engine_process(rig_engine(rig), &cycle);
    done += count;
  }
  return true;
}

// The result is valid until the next call.
static const float *interleave(Render *render, float sides[2][BATCH_FRAMES], size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    render->pairs[2 * i] = sides[0][i];
    render->pairs[2 * i + 1] = sides[1][i];
  }
  return render->pairs;
}

static bool write_stem(Render *render, int stem, size_t frames, Error *error) {
  if (stem == STEM_MICRO || stem == STEM_CLICK) {
    return audio_writer_write(render->stem_files[stem], render->stems[stem][0], frames, error);
  }
  const bool stereo = stem == STEM_DRY || render->stereo_loops >> (stem - STEM_FIRST_LOOP) & 1U;
  return audio_writer_write_stem(render->stem_files[stem],
                                 interleave(render, render->stems[stem], frames), frames, stereo,
                                 error);
}

static bool render_batch(Render *render, int64_t first, size_t frames, Error *error) {
  float *const inputs[ENGINE_MAX_INPUTS] = {render->in[0], render->in[1], render->in[2],
                                            render->in[3]};
  bool good =
      audio_reader_read_channels(render->job->input, inputs, ENGINE_MAX_INPUTS, frames, error) &&
      play_batch(render, first, frames, error) &&
      audio_writer_write(render->output, interleave(render, render->out, frames), frames, error);
  for (int stem = 0; good && stem < render->stem_count; stem++) {
    good = write_stem(render, stem, frames, error);
  }
  return good;
}

static bool render_all(Render *render, Error *error) {
  const RenderJob *job = render->job;
  const int64_t total = job->frames;
  Progress progress = progress_start("Rendering");
  bool good = true;
  for (int64_t first = 0; good && first < total; first += BATCH_FRAMES) {
    const int64_t frames = total - first < BATCH_FRAMES ? total - first : BATCH_FRAMES;
    good = render_batch(render, first, (size_t)frames, error);
    progress_update(&progress, (double)first / (double)total);
  }
  progress_finish(&progress);
  if (!good || !play_events(render, total, error) || !poll_rig(render, total, error)) {
    return false;
  }
  if (render->next_event < job->events->count) {
    log_warning("%s:%d: the render ends before this event; raise --duration to hear it",
                job->events_path, job->events->events[render->next_event].line);
  }
  return true;
}

static bool finish_files(Render *render, Error *error) {
  bool good = true;
  for (int stem = 0; good && stem < render->stem_count; stem++) {
    good = audio_writer_finish(render->stem_files[stem], error);
  }
  return good && audio_writer_finish(render->output, error);
}

bool render_job_run(const RenderJob *job, Error *error) {
  Render *render = mem_new(1, sizeof *render);
  render->job = job;
  render->rate = audio_reader_rate(job->input);
  render->loops = engine_loop_count(rig_engine(job->rig));
  performance_expect_events(job->rig, job->events_path);
  param_observe(rig_table(job->rig), note_failure, render);
  const bool good = check_events(job, error) && open_files(render, error) &&
                    render_all(render, error) && finish_files(render, error);
  param_unobserve(rig_table(job->rig), note_failure, render);
  audio_writer_free(render->output);
  for (int stem = 0; stem < render->stem_count; stem++) {
    audio_writer_free(render->stem_files[stem]);
  }
  free(render);
  return good;
}
