// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "loop/looper_state.h"
#include "loop/paper/algebra.h"

#include <stdlib.h>
#include <string.h>

enum {
  QUEUED_COMMANDS = 64,
  QUEUED_NOTICES = 64,
  LATEST_FIT_SECONDS = 8, // A fit that is later still is not rolled forward.
  LONGEST_LEAD_SECONDS = 2,
  // Enough for several seconds with every input and loop busy, should looper_supply() be late.
  PAGES_IN_STOCK = 128,
  VERSIONS_IN_STOCK = 64,
};

LooperConfig looper_default_config(void) {
  return (LooperConfig){.loops = 5,
                        .algorithm = LOOPER_LIVING,
                        .context = 24,
                        .max_take_seconds = 300.0,
                        .silence_db = -70.0F,
                        .codec_delay = -1};
}

LoopControls looper_default_controls(void) {
  return (LoopControls){.life = 0.5F,
                        .morph = 0.4F,
                        .form = 0.7F,
                        .coupling = 0.5F,
                        .meld = 0.15F,
                        .speed = 1.0F,
                        .keep_level = true,
                        .audible = true};
}

static bool check_config(const LooperConfig *config, Error *error) {
  if (config->loops < 1 || config->loops > LOOPER_MAX_LOOPS) {
    return error_set(error, "%d loops cannot be played; ask for 1 to %d", config->loops,
                     LOOPER_MAX_LOOPS);
  }
  if (config->context < 1 || config->context > LOOPER_MAX_CONTEXT) {
    return error_set(error, "a context of %d is out of range; ask for 1 to %d", config->context,
                     LOOPER_MAX_CONTEXT);
  }
  if (!(config->max_take_seconds > 0.0 && config->max_take_seconds <= LOOPER_MAX_TAKE_SECONDS)) {
    return error_set(error, "takes of %g s are out of range; ask for up to %d s",
                     config->max_take_seconds, LOOPER_MAX_TAKE_SECONDS);
  }
  return true;
}

static float *new_floats(size_t count) {
  return mem_new_resident(count, sizeof(float));
}

static float *new_silence(const LooperSizes *sizes, size_t rows, size_t width) {
  float *values = new_floats(rows * width);
  for (size_t row = 0; row < rows; row++) {
    memcpy(values + row * width, sizes->silence, width * sizeof *values);
  }
  return values;
}

static void make_buffers(Looper *looper) {
  const LooperSizes *sizes = &looper->sizes;
  const size_t block = (size_t)sizes->block_size;
  History *history = &looper->history;
  history->blocks =
      (int64_t)sizes->context + 2 + (int64_t)LATEST_FIT_SECONDS * sizes->rate / sizes->block_size;
  history->values = new_silence(sizes, (size_t)history->blocks * sizes->loops, sizes->features);
  // The loops announce less than a second beyond what they are playing.
  const int64_t ahead = (int64_t)(LONGEST_LEAD_SECONDS + 1) * sizes->rate + sizes->block_size;
  const int64_t moments = ENSEMBLE_PAST_MOMENTS + ahead / sizes->moment_size;
  looper->ensemble = (Ensemble){
      .count = sizes->loops,
      .announced = mem_new_resident((size_t)moments * sizes->loops, sizeof(AnnouncedMoment)),
      .moments = moments};
  looper->source_audio = new_floats(LOOPER_SOURCES * block);
  looper->input_latents = new_silence(sizes, LOOPER_INPUTS, sizes->latents);
  looper->loop_latents = new_silence(sizes, sizes->loops, sizes->latents);
  looper->codec_audio = new_floats(block * CODEC_MAX_STREAMS * LOOPER_MAX_CHANNELS);
  for (size_t i = 0; i < COUNT_OF(looper->scratch); i++) {
    looper->scratch[i] = new_floats(block + SPLICE);
  }
  looper->span =
      new_floats(LOOPER_MOST_SPEED * (block + SPLICE) + 2 * (size_t)INTERPOLATOR_REACH + 2);
}

Looper *looper_new(const LooperConfig *config, Codec *codec, Error *error) {
  if (!check_config(config, error)) {
    return NULL;
  }
  algebra_use_one_thread();
  Looper *looper = mem_new_resident(1, sizeof *looper);
  looper->sizes = sizes_make(config, &codec->info);
  const LooperSizes *sizes = &looper->sizes;
  looper_set_seed(looper, (uint32_t)config->seed);
  looper->noise = 1.0F;
  looper->codec = codec;
  looper->tools = (WorkerTools){sizes, codec_copy(codec)};
  looper->freezer = sizes->transparent ? codec_copy(codec) : NULL;
  looper->lead = sizes->block_size;
  looper->notices = ring_new(QUEUED_NOTICES, sizeof(LooperNotice));
  looper->meter = moment_meter_new(sizes->rate);
  jobs_init(&looper->jobs);
  pool_init(&looper->pages, PAGE_BYTES, PAGES_IN_STOCK);
  pool_init(&looper->versions, sizeof(Version), VERSIONS_IN_STOCK);
  input_log_init(&looper->log, sizes, &looper->pages, powf(10.0F, config->silence_db / 20.0F));
  make_buffers(looper);
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    looper->silent_samples[source] = INT32_MAX;
  }
  for (size_t index = 0; index < sizes->loops; index++) {
    Loop *loop = &looper->loops[index];
    loop->index = index;
    loop->controls = looper_default_controls();
    loop->algorithm = looper_algorithm(config->algorithm);
    loop->switching.commands = ring_new(QUEUED_COMMANDS, sizeof(LooperCommand));
    loop->switching.stops_at = INT64_MAX;
    loop->generator.latest.latents = new_silence(sizes, 1, sizes->latents);
    loop->stream = stream_make(sizes);
  }
  return looper;
}

void looper_free(Looper *looper) {
  if (!looper) {
    return;
  }
  jobs_abandon(&looper->jobs);
  for (Version *version = looper->unfitted, *next = NULL; version; version = next) {
    next = version->next_unfitted;
    version_drop(version, &looper->jobs);
  }
  for (Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    overdub_cancel(looper, loop);
    undo_clear(&loop->switching.undo, &looper->jobs);
    ring_free(loop->switching.commands);
    free(loop->generator.latest.latents);
    stream_clear(&loop->stream);
  }
  jobs_destroy(&looper->jobs);
  model_passes_abandon(&looper->tools);
  codec_free(looper->tools.codec);
  codec_free(looper->freezer);
  input_log_destroy(&looper->log);
  pool_destroy(&looper->pages);
  pool_destroy(&looper->versions);
  ring_free(looper->notices);
  moment_meter_free(looper->meter);
  void *const arrays[] = {looper->history.values, looper->ensemble.announced,
                          looper->source_audio,   looper->input_latents,
                          looper->loop_latents,   looper->codec_audio,
                          looper->scratch[0],     looper->scratch[1],
                          looper->scratch[2],     looper->span};
  for (size_t i = 0; i < COUNT_OF(arrays); i++) {
    free(arrays[i]);
  }
  free(looper);
}

void looper_set_lead(Looper *looper, int lead) {
  looper->lead = smaller(larger(lead, 0), (int64_t)LONGEST_LEAD_SECONDS * looper->sizes.rate);
}

void looper_set_round_trip(Looper *looper, int samples) {
  looper->round_trip = smaller(larger(samples, 0), looper->lead);
}

void looper_set_thru(Looper *looper, bool thru) {
  looper->thru = thru;
}

void looper_set_shedding(Looper *looper, bool shedding) {
  looper->shedding = shedding;
}

static float share(float value) {
  return sane(clamped(value, 0.0F, 1.0F), 1.0F);
}

void looper_set_controls(Looper *looper, int loop, const LoopControls *controls) {
  LoopControls *own = &looper->loops[loop].controls;
  *own = *controls;
  own->life = share(controls->life);
  own->morph = share(controls->morph);
  own->form = share(controls->form);
  own->coupling = share(controls->coupling);
  own->meld = share(controls->meld);
  own->listen = share(controls->listen);
  own->loss = share(controls->loss);
  own->speed = controls->speed > 0.0F
                   ? clamped(controls->speed, LOOPER_LEAST_SPEED, LOOPER_MOST_SPEED)
                   : 1.0F;
}

void looper_set_algorithm(Looper *looper, int loop, LooperAlgorithm algorithm) {
  looper->loops[loop].algorithm = looper_algorithm(algorithm);
}

void looper_set_noise(Looper *looper, float amount) {
  if (looper->codec->ops->set_noise && share(amount) != looper->noise) {
    looper->noise = share(amount);
    looper->codec->ops->set_noise(looper->codec, looper->noise);
  }
}

static void take_in(Looper *looper, const float *const sources[LOOPER_SOURCES]) {
  const int64_t size = looper->sizes.block_size;
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    float *copy = looper->source_audio + source * size;
    bool sounds = false;
    for (int64_t i = 0; i < size; i++) {
      copy[i] = sources[source] ? sane(sources[source][i], LOUDEST_SAMPLE) : 0.0F;
      sounds |= copy[i] != 0.0F;
    }
    looper->silent_samples[source] = sounds ? 0 : looper->silent_samples[source] + size;
  }
  input_log_write(&looper->log, looper->block, looper->source_audio);
}

bool looper_process(Looper *looper, const float *const sources[LOOPER_SOURCES],
                    float *const outputs[]) {
  const LooperSizes *sizes = &looper->sizes;
  const int64_t input_end = (looper->block + 1) * sizes->block_size;
  Loop *const end = looper->loops + sizes->loops;
  jobs_receive(&looper->jobs);
  take_in(looper, sources);
  generate_input_latents(looper);
  for (Loop *loop = looper->loops; loop < end; loop++) {
    transport_set_speed(looper, loop);
    commands_run(looper, loop, input_end);
  }
  ensemble_update(looper);
  generate_loops(looper);
  for (Loop *loop = looper->loops; loop < end; loop++) {
    float *const *own = outputs + LOOPER_MAX_CHANNELS * loop->index;
    overdub_write(looper, loop, input_end);
    sound_make(looper, loop, own);
    readings_follow(looper, loop, own);
    transport_end_block(looper, loop);
  }
  const bool has_work = fits_tend(looper);
  looper->block++;
  return has_work;
}

size_t looper_open(Looper *looper, int index, int64_t *missed, float *samples, size_t room) {
  Loop *loop = &looper->loops[index];
  const LoopState state = loop_state(loop);
  if (!loop->algorithm->plays_lap || (state != LOOP_RECORDING && state != LOOP_STOPPED)) {
    return 0;
  }
  commands_run(looper, loop, looper_position(looper));
  return loop_playing(loop) ? transport_open(looper, loop, missed, samples, room) : 0;
}
