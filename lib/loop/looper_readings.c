// SPDX-License-Identifier: MIT
// What a looper says about its loops.
#include "loop/looper_state.h"

#include <string.h>

static const float INFLUENCE_SECONDS = 0.5F;
static const float LEAST_PULL = 1e-3F;    // A smaller share reads as 0.
static const double SOURCE_SECONDS = 0.5; // Over which two sounds are compared.
static const double LOOP_SECONDS = 1.5;
enum { PROBES = 3 };

static void follow_pulls(const LooperSizes *sizes, Loop *loop) {
  const float *pulls = loop->generator.latest.pulls;
  const float share =
      fminf((float)sizes->block_size / ((float)sizes->rate * INFLUENCE_SECONDS), 1.0F);
  const float all = vector_norm(pulls, sizes->loops);
  for (size_t other = 0; other < sizes->loops; other++) {
    const float next = loop->pulls[other] + share * (pulls[other] - loop->pulls[other]);
    loop->pulls[other] = all > 0.0F && next > LEAST_PULL * all ? sane(next, 1e12F) : 0.0F;
  }
}

void readings_follow(Looper *looper, Loop *loop, float *const outputs[]) {
  const size_t size = (size_t)looper->sizes.block_size;
  float power = 0.0F;
  for (int channel = 0; channel < LOOPER_MAX_CHANNELS; channel++) {
    const float *audio = outputs[channel];
    if (loop_state(loop) == LOOP_RECORDING) {
      input_log_read(&looper->log, loop->switching.input, channel, looper_position(looper),
                     looper->scratch[0], size);
      audio = looper->scratch[0];
    }
    power += vector_dot(audio, audio, size);
  }
  loop->level = sqrtf(power / (float)(LOOPER_MAX_CHANNELS * size));
  follow_pulls(&looper->sizes, loop);
}

static void read_lap(const Looper *looper, const Loop *loop, Version *version,
                     LoopReading *reading) {
  const Fit *fit = version_base(version)->fit;
  const int64_t length = fit ? fit->take->audio.length : version->length;
  for (int64_t part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    const int64_t at = version->length * part / LOOPER_SHOWN_PARTS;
    const LapOrigin origin =
        fit ? fit_origin(fit, looper_arranges(looper, loop), at) : (LapOrigin){at, at, NO_LOOP};
    reading->arrangement[part] =
        clamped((float)(at - at % length + origin.sample) / (float)version->length, 0.0F, 1.0F);
    reading->grown[part] = (float)(origin.donor + 1);
    reading->outline[part] =
        fit ? fit->outline[part * (version->length / length) % LOOPER_SHOWN_PARTS] : 0.0F;
  }
}

void looper_read(const Looper *looper, int index, LoopReading *reading) {
  const LooperSizes *sizes = &looper->sizes;
  const Loop *loop = &looper->loops[index];
  const UndoStack *undo = &loop->switching.undo;
  const size_t shown = (size_t)smaller((int64_t)sizes->features, LOOPER_MAX_SHOWN_LATENTS);
  *reading = (LoopReading){.state = loop_state(loop),
                           .source = loop->switching.input,
                           .channels = 1,
                           .level = loop->level,
                           .undo_steps = undo->present,
                           .redo_steps = undo->last - undo->present,
                           .latent_count = (int)shown};
  memcpy(reading->latents, looper->loop_latents + loop->index * sizes->latents,
         shown * sizeof(float));
  if (reading->state == LOOP_EMPTY || reading->state == LOOP_RECORDING) {
    return;
  }
  Version *version = loop->switching.overdub ? loop->switching.overdub : loop_present(loop);
  const Playhead *playhead = &version->playhead;
  const LooperBeat *beat = &looper->beat;
  reading->channels = (int)larger(version->channels, sizes->codec_channels);
  reading->length = version->length;
  reading->on_beat = playhead->beats > 0.0 && beat->size > 0.0 && version->algorithm->plays_lap;
  reading->origin = reading->on_beat ? beat->downbeat + playhead->first_beat * beat->size
                                     : (double)playhead->origin;
  reading->lap = reading->on_beat ? playhead->beats * beat->size : (double)reading->length;
  reading->shift = playhead->shift;
  const double laps =
      (motion_place(&playhead->after, looper_position(looper)) - (double)playhead->shift) /
      (double)version->length;
  reading->place = laps - floor(laps);
  read_lap(looper, loop, version, reading);
  const float sum = vector_sum(loop->pulls, sizes->loops);
  for (size_t other = 0; other < sizes->loops; other++) {
    reading->influence[other] =
        sum > 0.0F ? loop->pulls[other] / sum : (float)(other == loop->index);
  }
}

// Adds the amplitude in each band of the meter's window.
static void add_spectrum(Looper *looper, float *amplitudes) {
  Moment moment;
  moment_measure(looper->meter, &moment);
  for (int band = 0; band < BANDS; band++) {
    amplitudes[band] += sqrtf(moment.power) * moment.bands[band] * moment.bands[band];
  }
}

float looper_distance(Looper *looper, int source, int index) {
  const Loop *loop = &looper->loops[index];
  const Version *version = loop_present(loop);
  if (!version || loop_state(loop) == LOOP_RECORDING) {
    return -1.0F;
  }
  const int64_t now = looper_position(looper);
  const VersionReading reading = {&looper->log, NULL, looper_arranges(looper, loop), 1.0F};
  float heard[BANDS] = {0};
  float own[BANDS] = {0};
  int64_t size = 0;
  float *window = moment_window(looper->meter, &size);
  for (int64_t probe = 0; probe < PROBES; probe++) {
    input_log_read(&looper->log, source, -1,
                   now - size - probe * sizes_samples(&looper->sizes, SOURCE_SECONDS) / PROBES,
                   window, (size_t)size);
    add_spectrum(looper, heard);
    version_read(version, &reading,
                 playhead_at(&version->playhead,
                             now - probe * sizes_samples(&looper->sizes, LOOP_SECONDS) / PROBES),
                 window, (size_t)size);
    add_spectrum(looper, own);
  }
  return clamped(1.0F - vector_cosine(heard, own, BANDS), 0.0F, 1.0F);
}

int64_t looper_position(const Looper *looper) {
  return looper->block * looper->sizes.block_size;
}

uint64_t looper_revision(const Looper *looper) {
  return looper->revision;
}
