// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "loop/looper_state.h"

#include <stdlib.h>
#include <string.h>

enum {
  QUEUED_COMMANDS = 64,
  QUEUED_NOTICES = 64,
  LATEST_FIT_SECONDS = 8, // A fit that is later still is not rolled forward.
  LONGEST_TAKE_SECONDS = 600,
  LONGEST_LEAD_SECONDS = 2,
};

LooperConfig looper_default_config(void) {
  return (LooperConfig){.loops = 5,
                        .algorithm = LOOPER_LIVING,
                        .context = 24,
                        .max_take_seconds = 30.0,
                        .silence_db = -70.0F,
                        .codec_delay = -1};
}

LoopControls looper_default_controls(void) {
  return (LoopControls){.life = 0.5F,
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
  if (!(config->max_take_seconds > 0.0 && config->max_take_seconds <= LONGEST_TAKE_SECONDS)) {
    return error_set(error, "takes of %g s are out of range; ask for up to %d s",
                     config->max_take_seconds, LONGEST_TAKE_SECONDS);
  }
  return true;
}

static void start_history(Looper *looper) {
  const Shape *shape = &looper->shape;
  History *history = &looper->history;
  history->blocks =
      (int64_t)shape->context + 2 + (int64_t)LATEST_FIT_SECONDS * shape->rate / shape->block_size;
  const size_t rows = (size_t)history->blocks * shape->loops;
  history->values = mem_new_resident(rows * shape->features, sizeof(float));
  for (size_t row = 0; row < rows; row++) {
    memcpy(history->values + row * shape->features, shape->silence,
           shape->features * sizeof(float));
  }
}

static void start_company(Looper *looper) {
  const Shape *shape = &looper->shape;
  // The loops announce less than a second beyond what they are decoding.
  const int64_t ahead =
      (int64_t)(LONGEST_LEAD_SECONDS + 1) * shape->rate + shape->decoder_ahead + shape->block_size;
  const int64_t moments = COMPANY_PAST_MOMENTS + ahead / shape->moment_size;
  looper->company =
      (Company){.loops = shape->loops,
                .sounds = mem_new_resident((size_t)moments * shape->loops, sizeof(Sound)),
                .moments = moments};
  looper->ear = ear_new(shape);
}

Looper *looper_new(const LooperConfig *config, Codec *codec, Error *error) {
  if (!check_config(config, error)) {
    return NULL;
  }
  algebra_use_one_thread();
  Looper *looper = mem_new_resident(1, sizeof *looper);
  looper->shape = shape_make(config, &codec->info);
  const Shape *shape = &looper->shape;
  looper->seed = config->seed;
  looper->codec = codec;
  if (config->codec) {
    looper->codec_settings = *config->codec;
    looper->codec_settings.model = mem_copy_text(config->codec->model);
  }
  looper->silence_level = powf(10.0F, config->silence_db / 20.0F);
  looper->lead = shape->block_size;
  looper->notices = ring_new(QUEUED_NOTICES, sizeof(LooperNotice));
  looper->fits_wanted = ring_new(LOOPER_MAX_FITS, sizeof(Fit));
  looper->fits_done = ring_new(LOOPER_MAX_FITS, sizeof(Fit));
  atomic_init(&looper->for_free, NULL);
  tape_init(&looper->tape, shape);
  start_history(looper);
  start_company(looper);
  looper->scratch = mem_new_resident(2 * (size_t)shape->block_size + SPLICE, sizeof(float));
  looper->source_audio =
      mem_new_resident(LOOPER_SOURCES * (size_t)shape->block_size, sizeof(float));
  looper->source_latents = mem_new_resident(LOOPER_SOURCES * shape->latents, sizeof(float));
  looper->source_timbres = mem_new_resident(LOOPER_SOURCES * shape->features, sizeof(float));
  looper->loop_latents = mem_new_resident(shape->loops * shape->latents, sizeof(float));
  looper->loop_audio = mem_new_resident(shape->loops * (size_t)shape->block_size, sizeof(float));
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    looper->silent_samples[source] = INT32_MAX;
  }
  for (Track *track = looper->tracks; track < looper->tracks + shape->loops; track++) {
    track->commands = ring_new(QUEUED_COMMANDS, sizeof(LooperCommand));
    track->controls = looper_default_controls();
    track->player = player_make(shape);
    track->layer = layer_make(shape);
    track->stops_at = INT64_MAX;
    track->timbre = mem_new_resident(shape->features, sizeof(float));
  }
  return looper;
}

void looper_free(Looper *looper) {
  if (!looper) {
    return;
  }
  fits_receive(looper);
  for (Track *track = looper->tracks; track < looper->tracks + looper->shape.loops; track++) {
    for (int i = 0; i <= track->undo.last; i++) {
      voice_free(track->undo.contents[i].voice);
    }
    ring_free(track->commands);
    player_clear(&track->player);
    layer_clear(&track->layer);
    free(track->timbre);
  }
  voice_free(looper->discarded);
  voice_free(atomic_load(&looper->for_free));
  ring_free(looper->notices);
  ring_free(looper->fits_wanted);
  ring_free(looper->fits_done);
  tape_destroy(&looper->tape);
  free(looper->history.values);
  free(looper->company.sounds);
  ear_free(looper->ear);
  free(looper->scratch);
  free(looper->codec_settings.model);
  free(looper->source_audio);
  free(looper->source_latents);
  free(looper->source_timbres);
  free(looper->loop_latents);
  free(looper->loop_audio);
  free(looper);
}

void looper_set_lead(Looper *looper, int lead) {
  const int longest = LONGEST_LEAD_SECONDS * looper->shape.rate;
  looper->lead = lead < 0 ? 0 : lead < longest ? lead : longest;
}

void looper_set_round_trip(Looper *looper, int samples) {
  looper->round_trip = samples < 0 ? 0 : samples < looper->lead ? samples : looper->lead;
}

void looper_set_thru(Looper *looper, bool thru) {
  looper->thru = thru;
}

void looper_set_shedding(Looper *looper, bool shedding) {
  looper->shedding = shedding;
}

void looper_set_controls(Looper *looper, int loop, const LoopControls *controls) {
  LoopControls *own = &looper->tracks[loop].controls;
  *own = *controls;
  own->life = sane(clamped(controls->life, 0.0F, 1.0F), 1.0F);
  own->coupling = sane(clamped(controls->coupling, 0.0F, 1.0F), 1.0F);
  own->meld = sane(clamped(controls->meld, 0.0F, 1.0F), 1.0F);
  own->loss = sane(clamped(controls->loss, 0.0F, 1.0F), 1.0F);
  own->speed = controls->speed > 0.0F
                   ? clamped(controls->speed, LOOPER_LEAST_SPEED, LOOPER_MOST_SPEED)
                   : 1.0F;
  own->listen = sane(clamped(controls->listen, 0.0F, 1.0F), 1.0F);
}

// False once the source has been silent for so long that the encoder has nothing more to say.
static bool take_source(Looper *looper, size_t source, const float *audio) {
  const Shape *shape = &looper->shape;
  float *copy = looper->source_audio + source * (size_t)shape->block_size;
  bool sounds = false;
  for (int64_t i = 0; i < shape->block_size; i++) {
    copy[i] = audio ? sane(audio[i], SHAPE_LOUDEST_SAMPLE) : 0.0F;
    sounds |= copy[i] != 0.0F;
  }
  looper->silent_samples[source] = sounds ? 0 : looper->silent_samples[source] + shape->block_size;
  return looper->silent_samples[source] < shape->delay + shape->rate / 2;
}

static void listen(Looper *looper, const float *const sources[LOOPER_SOURCES]) {
  const Shape *shape = &looper->shape;
  uint32_t wanted = 0;
  for (size_t source = 0; source < LOOPER_SOURCES; source++) {
    wanted |= (uint32_t)take_source(looper, source, sources[source]) << source;
  }
  if (looper->shedding) {
    wanted &= fits_needed_sources(looper);
  }
  codec_encode(looper->codec, looper->source_audio, looper->source_latents, wanted);
  looper_clean(looper, looper->source_latents, LOOPER_SOURCES * shape->latents,
               SHAPE_LARGEST_LATENT);
  tape_write(&looper->tape, shape, looper->block, fits_kept_block(looper), looper->source_audio,
             looper->source_latents);
}

bool looper_process(Looper *looper, const float *const sources[LOOPER_SOURCES],
                    float *const outputs[]) {
  const Shape *shape = &looper->shape;
  fits_receive(looper);
  listen(looper, sources);
  for (size_t loop = 0; loop < shape->loops; loop++) {
    const int64_t input_end = (looper->block + 1) * shape->block_size;
    track_turn_reel(looper, &looper->tracks[loop]);
    commands_run(looper, loop, input_end);
    overdub_run(looper, &looper->tracks[loop], input_end);
  }
  if (shape->algorithm == LOOPER_LIVING) {
    company_update(looper);
  }
  float *left[LOOPER_MAX_LOOPS] = {0};
  for (size_t loop = 0; loop < shape->loops; loop++) {
    left[loop] = outputs[2 * loop];
  }
  tracks_play(looper, left);
  for (size_t loop = 0; loop < shape->loops; loop++) {
    memcpy(outputs[2 * loop + 1], left[loop], (size_t)shape->block_size * sizeof(float));
  }
  tape_write_heard(&looper->tape, shape, looper->block,
                   history_at(&looper->history, shape, looper->block, 0));
  readings_update(looper, left);
  const bool has_work = fits_send(looper);
  looper->block++;
  return has_work;
}

size_t looper_open(Looper *looper, int loop, int64_t *missed, float *samples, size_t room) {
  Track *track = &looper->tracks[loop];
  if (looper->shape.algorithm != LOOPER_LIVING || !(track->recording || track->stopped)) {
    return 0;
  }
  commands_run(looper, (size_t)loop, looper_position(looper));
  const size_t count =
      track_is_playing(track) ? track_open(looper, track, missed, samples, room) : 0;
  memcpy(samples + room, samples, count * sizeof *samples);
  return count;
}
