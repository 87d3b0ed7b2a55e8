// SPDX-License-Identifier: MIT
#include "engine/engine.h"

#include "base/mem.h"
#include "engine/block/calibrate.h"
#include "engine/bridge/frame_queue.h"
#include "engine/callback/click.h"
#include "engine/callback/dc_remover.h"
#include "engine/capture/capture_addresses.h"
#include "engine/characters.h"
#include "engine/denormals.h"
#include "engine/engine_readings.h"
#include "engine/time/song.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { TAP_SECONDS = 4, ASSUMED_PERIOD = 128 };

struct Engine {
  bool live;
  int codec_delay; ///< Frames.
  Timeline timeline;
  Controls controls;
  Codec *codec;
  Looper *looper;
  Bridge *bridge;
  Tempo *tempo;
  Switches *switches;
  Click *click;
  Fades *fades;
  Cues *cues;
  InputHistory *history;
  CaptureParts capture;
  Mixer *mixer;
  Pipeline *pipeline;
  Readings *readings;
  FrameQueue tap;
  atomic_int interface_capture; ///< Frames. With the input rack's, it is the timeline's capture.

  // A freewheeling callback does the other threads' work, and these keep them out meanwhile.
  atomic_bool freewheeling;
  atomic_bool in_block;
  atomic_bool in_fit;

  // The callback's.
  MixerChunk chunk;
  DcRemover dc_removers[ENGINE_MAX_INPUTS];

  // The control thread's.
  uint64_t revision;
  uint32_t stereo_loops;
  int64_t tap_frame; ///< The next to be read.
  bool tapping;
  int input_rack_latency; ///< Frames.
};

static bool open_loops(Engine *engine, const EngineConfig *config, double *block_cost,
                       Error *error) {
  const EngineSettings *settings = config->settings;
  const size_t loops = (size_t)settings->loops.count;
  engine->codec =
      codec_open(&(CodecRequest){config->codec, LOOPER_INPUTS, loops, config->seed}, error);
  if (!engine->codec) {
    return false;
  }
  const CodecInfo *info = &engine->codec->info;
  if (config->live && isnan(settings->latency.margin)) {
    *block_cost = calibrate_block_cost(engine->codec, (size_t)settings->inputs + 1, loops);
  }
  const double delay = isnan(settings->latency.codec)
                           ? (double)info->delay
                           : round(settings->latency.codec * info->sample_rate / 1000);
  engine->codec_delay = (int)lround(delay * config->sample_rate / info->sample_rate);
  const LooperConfig looping = {
      .loops = settings->loops.count,
      .algorithm = (LooperAlgorithm)settings->loops.algorithm,
      .context = settings->loops.context,
      .max_take_seconds = settings->loops.max_take,
      .silence_db = (float)settings->loops.silence,
      .codec_delay = (int)delay,
      .seed = config->seed,
      .tail_seconds = settings->loops.tail,
  };
  engine->looper = looper_new(&looping, engine->codec, error);
  if (engine->looper) {
    engine->bridge =
        bridge_new(info, config->sample_rate, settings->inputs + 1, settings->loops.count, error);
  }
  return engine->bridge != NULL;
}

// Sections, fades and capture, which all work through the switches.
static void open_cues(Engine *engine, const EngineConfig *config) {
  const EngineSettings *settings = config->settings;
  const int codec_rate = engine->codec->info.sample_rate;
  engine->fades = fades_new(config->sample_rate);
  engine->cues =
      cues_new(config->table, &(CuesParts){&engine->controls, engine->switches, engine->fades,
                                           mixer_outgoing(engine->mixer), engine->tempo,
                                           &engine->timeline, codec_rate});
  engine->history = input_history_new(settings->inputs + 1, codec_rate);
  engine->capture = (CaptureParts){&engine->controls,
                                   engine->switches,
                                   engine->cues,
                                   engine->history,
                                   engine->tempo,
                                   &engine->timeline,
                                   codec_rate,
                                   settings->loops.max_take,
                                   powf(10, (float)settings->loops.silence / 20)};
  capture_declare(config->table, &engine->capture);
}

Engine *engine_new(const EngineConfig *config, Error *error) {
  const int rate = config->sample_rate;
  if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE) {
    error_format(error, "a sample rate of %d Hz cannot be played; use one from %d to %d Hz", rate,
                 ENGINE_MIN_RATE, ENGINE_MAX_RATE);
    return NULL;
  }
  Engine *engine = mem_new_resident(1, sizeof *engine);
  double block_cost = 0;
  if (!open_loops(engine, config, &block_cost, error)) {
    engine_free(engine);
    return NULL;
  }
  ParamTable *table = config->table;
  const CodecInfo *info = &engine->codec->info;
  engine->live = config->live;
  engine->timeline.rate = rate;
  engine->timeline.extra =
      config->live ? (int)lround(rate * config->settings->latency.extra / 1000) : 0;
  engine_set_timing(engine, &(EngineTiming){.period = ASSUMED_PERIOD});
  for (int input = 0; input < ENGINE_MAX_INPUTS; input++) {
    engine->dc_removers[input] = dc_remover_make(rate);
  }
  engine->tap = frame_queue_make((size_t)config->settings->inputs, (size_t)rate * TAP_SECONDS);
  engine->controls = controls_declare(table, config->settings, engine->codec->ops->set_noise);
  engine->tempo = tempo_new(table, config->settings, &engine->timeline, info->sample_rate);
  characters_declare(table, &engine->controls);
  engine->click = click_new(table, rate);
  engine->switches =
      switches_new(table, &(SwitchesParts){&engine->controls, engine->tempo, &engine->timeline,
                                           engine->click, engine->looper, info->sample_rate});
  engine->mixer = mixer_new(table, &engine->controls, rate, config->live);
  open_cues(engine, config);
  const PipelineParts parts = {engine->codec,    engine->looper,    engine->bridge,
                               engine->switches, &engine->controls, &engine->timeline,
                               engine->tempo,    engine->history};
  engine->pipeline = pipeline_new(&parts, config, block_cost);
  engine->readings = readings_new(table, info, &engine->controls, rate);
  engine_poll(engine, 0);
  return engine;
}

void engine_free(Engine *engine) {
  if (engine) {
    readings_free(engine->readings);
    pipeline_free(engine->pipeline);
    mixer_free(engine->mixer);
    switches_free(engine->switches);
    input_history_free(engine->history);
    cues_free(engine->cues);
    fades_free(engine->fades);
    click_free(engine->click);
    tempo_free(engine->tempo);
    frame_queue_clear(&engine->tap);
    bridge_free(engine->bridge);
    looper_free(engine->looper);
    codec_free(engine->codec);
    free(engine);
  }
}

bool engine_step_block(Engine *engine) {
  if (atomic_exchange(&engine->in_block, true)) {
    return false;
  }
  const uint64_t mode = denormals_flush();
  const bool has_work = pipeline_step(engine->pipeline, engine->live && !engine->freewheeling);
  denormals_restore(mode);
  engine->in_block = false;
  return has_work;
}

static void wait_for_turn(atomic_bool *busy) {
  while (atomic_exchange(busy, true)) {
    nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  }
}

void engine_step_fit(Engine *engine) {
  wait_for_turn(&engine->in_fit);
  const uint64_t mode = denormals_flush();
  looper_work(engine->looper);
  denormals_restore(mode);
  engine->in_fit = false;
}

static void step_in_line(Engine *engine) {
  wait_for_turn(&engine->in_block);
  const uint64_t mode = denormals_flush();
  const bool has_work = pipeline_step(engine->pipeline, false);
  denormals_restore(mode);
  engine->in_block = false;
  if (has_work) {
    engine_step_fit(engine);
  }
}

static void copy_out(float *to, size_t offset, const float *from, size_t frames) {
  if (to) {
    memcpy(to + offset, from, frames * sizeof *from);
  }
}

static void give_stem(float *to, size_t offset, const float *from, const float *fade,
                      size_t frames) {
  copy_out(to, offset, from, frames);
  if (to) {
    samples_scale(to + offset, fade, frames);
  }
}

static void take_inputs(Engine *engine, const EngineCycle *cycle, size_t offset) {
  MixerChunk *chunk = &engine->chunk;
  const float *inputs[ENGINE_MAX_INPUTS] = {0};
  for (int input = 0; input < engine->controls.input_count; input++) {
    if (cycle->in[input]) {
      samples_clean(chunk->inputs[input], cycle->in[input] + offset, chunk->frames);
      dc_remover_process(&engine->dc_removers[input], chunk->inputs[input], chunk->frames);
    } else {
      memset(chunk->inputs[input], 0, sizeof chunk->inputs[input]);
    }
    inputs[input] = chunk->inputs[input];
  }
  frame_queue_write(&engine->tap, inputs, chunk->frames);
}

static void give_outputs(const Engine *engine, const EngineCycle *cycle, size_t offset) {
  const MixerChunk *chunk = &engine->chunk;
  const size_t frames = chunk->frames;
  for (int loop = 0; loop < engine->controls.loop_count; loop++) {
    copy_out(cycle->loops[loop], offset, chunk->loop_sums[loop], frames);
    copy_out(cycle->loop_sides[loop][0], offset, chunk->loops[loop][0], frames);
    copy_out(cycle->loop_sides[loop][1], offset, chunk->loops[loop][1], frames);
  }
  for (int side = 0; side < 2; side++) {
    copy_out(cycle->out[side], offset, chunk->out[side], frames);
    copy_out(cycle->dry[side], offset, chunk->dry[side], frames);
  }
  copy_out(cycle->micro_stem, offset, chunk->micro, frames);
  copy_out(cycle->click, offset, chunk->click, frames);
}

// Returns true if a block is complete.
static bool process_chunk(Engine *engine, const EngineCycle *cycle, int64_t first, size_t offset) {
  MixerChunk *chunk = &engine->chunk;
  const size_t frames = chunk->frames;
  const int64_t frame = first + (int64_t)offset;
  chunk->first = frame;
  take_inputs(engine, cycle, offset);
  bridge_collect(engine->bridge, frame, chunk->loops, frames);
  for (int loop = 0; loop < engine->controls.loop_count; loop++) {
    fades_process(engine->fades, loop, frame, chunk->loops[loop], chunk->fades[loop], frames);
    give_stem(cycle->stems[loop], offset, chunk->loops[loop][0], chunk->fades[loop], frames);
    give_stem(cycle->right_stems[loop], offset, chunk->loops[loop][1], chunk->fades[loop], frames);
  }
  const SongCycle song = song_cycle(tempo_song(engine->tempo), 0);
  click_process(engine->click, &song.beat, frame, chunk->click, frames);
  chunk->click_in_mix = click_mix_gain(engine->click);
  mixer_process(engine->mixer, chunk);
  give_outputs(engine, cycle, offset);
  const float *const sources[LOOPER_SOURCES] = {chunk->inputs[0], chunk->inputs[1], chunk->micro,
                                                chunk->inputs[2], chunk->inputs[3]};
  return bridge_send(engine->bridge, sources, frames);
}

bool engine_process(Engine *engine, const EngineCycle *cycle) {
  if (cycle->frames == 0) {
    return false;
  }
  const uint64_t mode = denormals_flush();
  const bool in_line = !engine->live || engine->freewheeling;
  if (in_line && switches_are_waiting(engine->switches)) {
    step_in_line(engine);
  }
  const int64_t first =
      timeline_begin_cycle(&engine->timeline, (int)cycle->frames, cycle->longest, cycle->time);
  bool has_block = false;
  engine->chunk.bpm = tempo_bpm(engine->tempo);
  for (size_t offset = 0; offset < cycle->frames; offset += CHUNK_FRAMES) {
    const size_t left = cycle->frames - offset;
    engine->chunk.frames = left < CHUNK_FRAMES ? left : CHUNK_FRAMES;
    has_block = process_chunk(engine, cycle, first, offset);
    if (has_block && in_line) {
      step_in_line(engine);
      has_block = false;
    }
  }
  denormals_restore(mode);
  return has_block;
}

// The tap always runs, so that starting it needs no word with the callback.
static void drain_tap(Engine *engine) {
  const size_t frames = ring_readable(engine->tap.ring);
  ring_read(engine->tap.ring, NULL, frames);
  engine->tap_frame += (int64_t)frames;
}

static bool is_stereo(const LoopReading *loop) {
  return loop->state == LOOP_RECORDING ? input_sources(loop->source).channels == 2
                                       : loop->state != LOOP_EMPTY && loop->channels == 2;
}

void engine_poll(Engine *engine, double now) {
  if (!engine->live && engine_has_jobs(engine)) {
    step_in_line(engine);
  }
  looper_supply(engine->looper);
  characters_poll(&engine->controls);
  if (!engine->tapping) {
    drain_tap(engine);
  }
  for (LooperNotice notice; pipeline_next_notice(engine->pipeline, &notice);) {
    readings_tell(&notice, switches_record_param(engine->switches, notice.loop));
  }
  const ReadingValues values = {
      .pipeline = pipeline_report(engine->pipeline),
      .meters = mixer_poll(engine->mixer),
      .late_blocks = playout_late_blocks(bridge_playout(engine->bridge)),
      .latency = engine_latency(engine),
  };
  engine->revision = values.pipeline->revision;
  readings_publish(engine->readings, &values, now);
  engine->stereo_loops = 0;
  for (int loop = 0; loop < engine->controls.loop_count; loop++) {
    const LoopReading *reading = &values.pipeline->loops[loop];
    switches_follow_loop(engine->switches, loop, reading, values.pipeline->armed[loop]);
    engine->stereo_loops |= (uint32_t)is_stereo(reading) << loop;
  }
  click_poll(engine->click, tempo_bpm(engine->tempo) == 0);
  tempo_poll(engine->tempo, values.pipeline->loops, engine->controls.loop_count);
  cues_poll(engine->cues, values.pipeline->loops, values.pipeline->position, values.latency);
}

bool engine_has_jobs(const Engine *engine) {
  return pipeline_has_jobs(engine->pipeline) || switches_are_waiting(engine->switches);
}

bool engine_submit(Engine *engine, EngineJob *job) {
  job->done = false;
  if (!pipeline_submit(engine->pipeline, job)) {
    return false;
  }
  if (!engine->live) {
    step_in_line(engine);
  }
  return true;
}

void engine_set_timing(Engine *engine, const EngineTiming *timing) {
  Timeline *timeline = &engine->timeline;
  timeline->capture += timing->capture_latency -
                       atomic_exchange(&engine->interface_capture, timing->capture_latency);
  timeline->playback = timing->playback_latency;
  // Once the audio runs, the cycles themselves tell the period.
  if (timing->period > 0 && timeline->claimed == 0) {
    timeline->period = timing->period;
    timeline->grain = timing->period;
  }
}

void engine_set_rack_latency(Engine *engine, int input, int loops) {
  engine->timeline.capture += input - engine->input_rack_latency;
  engine->timeline.loop_racks = loops;
  engine->input_rack_latency = input;
}

void engine_set_freewheeling(Engine *engine, bool freewheeling) {
  engine->freewheeling = freewheeling;
}

double engine_lead(const Engine *engine) {
  return (double)pipeline_lead(engine->pipeline) / engine_codec_info(engine)->sample_rate;
}

void engine_match_lead(Engine *engine, double seconds) {
  pipeline_match_lead(engine->pipeline, seconds);
}

int engine_latency(const Engine *engine) {
  return (int)pipeline_delay(engine->pipeline) + engine->codec_delay;
}

void engine_fade_out(Engine *engine) {
  mixer_fade_out(engine->mixer);
}

bool engine_has_faded_out(const Engine *engine) {
  return mixer_has_faded_out(engine->mixer);
}

void engine_follow_transport(Engine *engine, const EngineTransport *transport) {
  tempo_follow_transport(engine->tempo, transport);
}

void engine_follow_midi_clock(Engine *engine, const uint8_t *bytes, size_t size, double time) {
  tempo_follow_midi_clock(engine->tempo, bytes, size, time);
}

EngineBeat engine_beat_at(const Engine *engine, double time) {
  return tempo_describe(engine->tempo, time);
}

Cues *engine_cues(const Engine *engine) {
  return engine->cues;
}

const Timeline *engine_timeline(const Engine *engine) {
  return &engine->timeline;
}

Tempo *engine_tempo(const Engine *engine) {
  return engine->tempo;
}

Song *engine_song(const Engine *engine) {
  return tempo_song(engine->tempo);
}

Looper *engine_looper(const Engine *engine) {
  return engine->looper;
}

const CodecInfo *engine_codec_info(const Engine *engine) {
  return &engine->codec->info;
}

int engine_loop_count(const Engine *engine) {
  return engine->controls.loop_count;
}

int engine_input_count(const Engine *engine) {
  return engine->controls.input_count;
}

uint32_t engine_stereo_loops(const Engine *engine) {
  return engine->stereo_loops;
}

int64_t engine_next_block_end(const Engine *engine) {
  return looper_position(engine->looper) + pipeline_lead(engine->pipeline) +
         (int64_t)engine->codec->info.block;
}

uint64_t engine_revision(const Engine *engine) {
  return engine->revision;
}

FxSlot *engine_rack_slot(const Engine *engine, EngineRackPlace place, int loop) {
  return mixer_rack_slot(engine->mixer, place, loop);
}

double engine_tap_start(Engine *engine) {
  drain_tap(engine);
  engine->tapping = true;
  // The tap comes before the input rack.
  return timeline_time_of(&engine->timeline, engine->tap_frame + engine->input_rack_latency);
}

void engine_tap_stop(Engine *engine) {
  engine->tapping = false;
}

size_t engine_tap_read(Engine *engine, float *samples, size_t frames) {
  const size_t waiting = engine->tapping ? ring_readable(engine->tap.ring) : 0;
  frames = frames < waiting ? frames : waiting;
  ring_read(engine->tap.ring, samples, frames);
  engine->tap_frame += (int64_t)frames;
  return frames;
}
