// SPDX-License-Identifier: MIT
#include "engine/block/pipeline.h"

#include "base/clock.h"
#include "base/mem.h"
#include "base/ring.h"
#include "base/triple_buffer.h"
#include "engine/block/pacer.h"

#include <stdlib.h>

enum { MAX_JOBS = 16, MAX_NOTICES = 64 };
// The first margin: the codec's cost with half to spare, and time for the loops and for waking up.
static const double COST_FACTOR = 1.5;
static const double OVERHEAD_SECONDS = 0.005;
static const double LOAD_MEMORY_SECONDS = 0.5;

struct Pipeline {
  PipelineParts parts;
  bool live;
  int64_t least_margin; // Frames, as are the next two.
  _Atomic int64_t margin;
  _Atomic int64_t margin_period; // The period for which `margin` was chosen.
  _Atomic int64_t least_lead;    // Frames.
  atomic_int lead;               // The looper's samples.
  Ring *jobs;
  Ring *notices;
  TripleBuffer *reports;

  // The block thread's.
  Pacer pacer;
  Autopilot pilot;
  PipelineReport report;
};

// A render has no period of its own, but its cycles are cut into chunks that start anywhere.
static int period_of(const Pipeline *pipeline) {
  return pipeline->live ? pipeline->parts.timeline->period : CHUNK_FRAMES;
}

static int64_t least_delay(const Pipeline *pipeline) {
  return bridge_least_delay(pipeline->parts.bridge,
                            pipeline->live ? pipeline->parts.timeline->grain : 1);
}

static void report(Pipeline *pipeline) {
  const Looper *looper = pipeline->parts.looper;
  PipelineReport *report = &pipeline->report;
  report->position = looper_position(looper);
  report->revision = looper_revision(looper);
  for (int loop = 0; loop < pipeline->parts.controls->loop_count; loop++) {
    looper_read(looper, loop, &report->loops[loop]);
    report->armed[loop] = switches_are_armed(pipeline->parts.switches, loop, report->position);
  }
  pipeline->margin = report->margin = pipeline->pacer.margin;
  pipeline->margin_period = pipeline->pacer.period;
  report->shedding = pipeline->pacer.shedding;
  triple_buffer_write(pipeline->reports, report);
  for (LooperNotice notice; looper_next_notice(pipeline->parts.looper, &notice);) {
    ring_write(pipeline->notices, &notice, 1);
  }
}

Pipeline *pipeline_new(const PipelineParts *parts, const EngineConfig *config, double block_cost) {
  Pipeline *pipeline = mem_new_resident(1, sizeof *pipeline);
  const CodecInfo *codec = &parts->codec->info;
  const int rate = config->sample_rate;
  const bool fixed = !isnan(config->settings->latency.margin);
  const double measured = config->live ? COST_FACTOR * block_cost + OVERHEAD_SECONDS : 0;
  pipeline->parts = *parts;
  pipeline->live = config->live;
  pipeline->least_margin =
      llround(rate * (fixed ? config->settings->latency.margin / 1000 : measured));
  pipeline->jobs = ring_new(MAX_JOBS, sizeof(EngineJob *));
  pipeline->notices = ring_new(MAX_NOTICES, sizeof(LooperNotice));
  pipeline->reports = triple_buffer_new(sizeof(PipelineReport));
  const PacerConfig pacing = {rate, (int64_t)codec->block * rate / codec->sample_rate,
                              pipeline->least_margin, fixed};
  pipeline->pacer = pacer_make(&pacing, period_of(pipeline));
  pipeline->pilot = autopilot_make(parts->controls->loop_count, codec->sample_rate);
  report(pipeline);
  return pipeline;
}

void pipeline_free(Pipeline *pipeline) {
  if (pipeline) {
    ring_free(pipeline->jobs);
    ring_free(pipeline->notices);
    triple_buffer_free(pipeline->reports);
    free(pipeline);
  }
}

bool pipeline_submit(Pipeline *pipeline, EngineJob *job) {
  return ring_write(pipeline->jobs, &job, 1);
}

bool pipeline_has_jobs(const Pipeline *pipeline) {
  return ring_readable(pipeline->jobs) > 0;
}

int64_t pipeline_delay(const Pipeline *pipeline) {
  const int period = period_of(pipeline);
  const bool current = pipeline->margin_period == period;
  return least_delay(pipeline) +
         (current ? pipeline->margin : pacer_whole_periods(pipeline->least_margin, period));
}

int pipeline_lead(const Pipeline *pipeline) {
  return pipeline->lead;
}

const PipelineReport *pipeline_report(Pipeline *pipeline) {
  return triple_buffer_read(pipeline->reports);
}

bool pipeline_next_notice(Pipeline *pipeline, LooperNotice *notice) {
  return ring_read(pipeline->notices, notice, 1);
}

// Returns the loops that are frozen or on hold.
static uint32_t apply_controls(Pipeline *pipeline) {
  const Controls *controls = pipeline->parts.controls;
  float gains[LOOPER_MAX_LOOPS];
  controls_loop_gains(controls, gains);
  uint32_t frozen = 0;
  for (int loop = 0; loop < controls->loop_count; loop++) {
    const LoopParams *params = &controls->loops[loop];
    const bool is_about_to_unmute = controls->muted[loop] && !control_is_on(params->mute);
    const LoopControls set = {
        .life = (float)param_load(params->life),
        .morph = (float)param_load(params->morph),
        .form = (float)param_load(params->form),
        .coupling = (float)param_load(params->coupling),
        .meld = (float)param_load(params->meld),
        .listen = (float)param_load(params->listen),
        .source = (int)param_load(params->input) - 1,
        .loss = 1 - (float)param_load(params->decay),
        .speed = (float)param_load(params->speed),
        .reverse = control_is_on(params->reverse),
        .keep_level = control_is_on(params->keep_level),
        .hold = control_is_on(params->hold),
        .freeze = control_is_on(params->freeze),
        // A render's stems hold muted loops too.
        .audible = gains[loop] > 0 || is_about_to_unmute || !pipeline->live,
    };
    looper_set_controls(pipeline->parts.looper, loop, &set);
    looper_set_algorithm(pipeline->parts.looper, loop,
                         (LooperAlgorithm)param_load(params->algorithm));
    frozen |= (uint32_t)(set.freeze || set.hold) << loop;
  }
  looper_set_thru(pipeline->parts.looper, control_is_on(controls->thru));
  if (controls->noise) {
    looper_set_noise(pipeline->parts.looper, (float)param_load(controls->noise));
  }
  return frozen;
}

static void steer(Pipeline *pipeline, const float *const sources[]) {
  const Controls *controls = pipeline->parts.controls;
  const AutoControls set = {
      .on = control_is_on(controls->autopilot.on),
      .suspended = control_is_on(controls->panic),
      .pick = (AutoPick)param_load(controls->autopilot.pick),
      .source = (int)param_load(controls->autopilot.input) - 1,
      .threshold = powf(10, (float)param_load(controls->autopilot.threshold) / 20),
      .length = param_load(controls->autopilot.length),
      .spared = apply_controls(pipeline),
  };
  switches_deliver(pipeline->parts.switches, pipeline->parts.looper, &pipeline->pilot);
  switches_watch(pipeline->parts.switches, pipeline->parts.looper, &pipeline->pilot, sources,
                 pipeline->parts.codec->info.block);
  autopilot_step(&pipeline->pilot, pipeline->parts.looper, &set, sources,
                 pipeline->parts.codec->info.block);
}

void pipeline_match_lead(Pipeline *pipeline, double seconds) {
  pipeline->least_lead = pipeline->live ? 0 : llround(seconds * pipeline->parts.timeline->rate);
}

// The loops run ahead by the whole way from the player's hands back to the player's ears. Returns
// the frames of that way which lie in the bridge.
static int64_t set_timing(Pipeline *pipeline) {
  const Timeline *timeline = pipeline->parts.timeline;
  const CodecInfo *codec = &pipeline->parts.codec->info;
  const int64_t outside = timeline->loop_racks + timeline_round_trip(timeline);
  const int64_t usual = least_delay(pipeline) + pipeline->pacer.margin + outside;
  const int64_t frames = usual > pipeline->least_lead ? usual : pipeline->least_lead;
  const double lead = (double)frames * codec->sample_rate / timeline->rate;
  const double scale = (double)codec->sample_rate / timeline->rate;
  pipeline->lead = (int)lround(fmax(lead, (double)codec->block));
  looper_set_lead(pipeline->parts.looper, pipeline->lead);
  looper_set_round_trip(pipeline->parts.looper, (int)lround((double)outside * scale));
  LooperBeat beat = tempo_beat(pipeline->parts.tempo);
  beat.downbeat *= scale;
  beat.size *= scale;
  looper_set_beat(pipeline->parts.looper, &beat);
  switches_follow_beat(pipeline->parts.switches, &beat, looper_position(pipeline->parts.looper));
  return frames - outside;
}

static bool loops_are_silent(const Pipeline *pipeline) {
  const Controls *controls = pipeline->parts.controls;
  for (int loop = 0; loop < controls->loop_count; loop++) {
    const LoopState state = pipeline->report.loops[loop].state;
    if (loop_state_sounds(state) || (state == LOOP_RECORDING && control_is_on(controls->thru))) {
      return control_is_on(controls->panic);
    }
  }
  return true;
}

static void note_load(Pipeline *pipeline, double seconds) {
  const CodecInfo *codec = &pipeline->parts.codec->info;
  const double block_seconds = (double)codec->block / codec->sample_rate;
  const double weight = 1 - exp(-block_seconds / LOAD_MEMORY_SECONDS);
  pipeline->report.load += (float)(weight * (seconds / block_seconds - pipeline->report.load));
}

static bool run_block(Pipeline *pipeline, const float *const sources[], bool deadlines) {
  const PipelineParts *parts = &pipeline->parts;
  const double began = deadlines ? clock_now() : 0;
  pacer_set_period(&pipeline->pacer, period_of(pipeline));
  const int64_t least = least_delay(pipeline);
  const int64_t delay = set_timing(pipeline);
  looper_set_shedding(parts->looper, deadlines && pipeline->pacer.shedding);
  input_history_write(parts->history, sources, parts->codec->info.block);
  steer(pipeline, sources);
  const bool has_work = looper_process(parts->looper, sources, bridge_outputs(parts->bridge));
  // The cycle that has been claimed may still be under way.
  const int64_t deadline = deadlines ? parts->timeline->claimed - period_of(pipeline) : 0;
  const int64_t first = bridge_return_block(parts->bridge, delay, deadline);
  if (deadlines) {
    pacer_note_block(&pipeline->pacer, parts->timeline->claimed - first - least,
                     loops_are_silent(pipeline));
    note_load(pipeline, clock_now() - began);
  }
  report(pipeline);
  return has_work;
}

// In order: a job that has to wait holds up those behind it.
static bool run_jobs(Pipeline *pipeline) {
  bool any = false;
  EngineJob *job = NULL;
  while (ring_peek(pipeline->jobs, &job, 1) && job->run(pipeline->parts.looper, job->context)) {
    ring_read(pipeline->jobs, NULL, 1);
    report(pipeline);
    job->done = true;
    any = true;
  }
  return any;
}

// A release does not wait for the next block.
static void answer_switches(Pipeline *pipeline) {
  const PipelineParts *parts = &pipeline->parts;
  const int64_t delay = set_timing(pipeline);
  switches_deliver(parts->switches, parts->looper, &pipeline->pilot);
  bridge_open_loops(parts->bridge, parts->looper, delay, parts->timeline->claimed);
}

bool pipeline_step(Pipeline *pipeline, bool deadlines) {
  const PipelineParts *parts = &pipeline->parts;
  // Input that arrives meanwhile is left for the next call. Otherwise a machine that never catches
  // up would never run a job or start a fit.
  const int64_t end =
      parts->timeline->claimed * parts->codec->info.sample_rate / parts->timeline->rate;
  if (switches_are_waiting(parts->switches)) {
    answer_switches(pipeline);
  }
  bool has_work = false;
  const float *const *sources = NULL;
  while (looper_position(parts->looper) < end && (sources = bridge_take_block(parts->bridge))) {
    has_work = run_block(pipeline, sources, deadlines) || has_work;
  }
  return run_jobs(pipeline) || has_work;
}
