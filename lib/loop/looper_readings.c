// SPDX-License-Identifier: MIT
// What a looper says about its loops.
#include "loop/looper_state.h"

#include <string.h>

static const float SOURCE_TIMBRE_SECONDS = 0.25F; // The mean age of the last half second.
static const float LOOP_TIMBRE_SECONDS = 1.0F;
static const float INFLUENCE_SECONDS = 0.5F;
static const float LEAST_PULL = 1e-3F; // A smaller share reads as 0.

static float share_of(const Shape *shape, float seconds) {
  return fminf((float)shape->block_size / ((float)shape->rate * seconds), 1.0F);
}

// A timbre is zero for silence, and only its direction counts.
static void follow_timbre(const Shape *shape, float *timbre, const float *features, float seconds) {
  const float share = share_of(shape, seconds);
  for (size_t i = 0; i < shape->features; i++) {
    const float value = features[i] - shape->silence[i];
    const float target = shape->proportional ? value * value : value;
    timbre[i] = sane(timbre[i] + share * (target - timbre[i]), 1e12F);
  }
}

static void follow_pulls(const Shape *shape, Track *track) {
  const Voice *voice = track_is_playing(track) ? track_voice(track) : NULL;
  if (!voice || track->controls.freeze || track->reel.speed != 0.0) {
    memset(track->pulls, 0, sizeof track->pulls);
    return;
  }
  const float *pulls = voice->paper ? paper_pulls(voice->paper) : voice->living->pulls;
  const float share = share_of(shape, INFLUENCE_SECONDS);
  const float all = vector_norm(pulls, shape->loops);
  for (size_t loop = 0; loop < shape->loops; loop++) {
    const float next = track->pulls[loop] + share * (pulls[loop] - track->pulls[loop]);
    track->pulls[loop] = next > LEAST_PULL * all ? sane(next, 1e12F) : 0.0F;
  }
}

void readings_update(Looper *looper, float *const outputs[]) {
  const Shape *shape = &looper->shape;
  const size_t block_size = (size_t)shape->block_size;
  for (size_t source = 0; source < LOOPER_SOURCES; source++) {
    follow_timbre(shape, looper->source_timbres + source * shape->features,
                  looper->source_latents + source * shape->latents, SOURCE_TIMBRE_SECONDS);
  }
  for (size_t loop = 0; loop < shape->loops; loop++) {
    Track *track = &looper->tracks[loop];
    const float *input = looper->tape.audio[track->source] +
                         (size_t)wrapped(looper->block, looper->tape.blocks) * block_size;
    const float *audio = track->recording ? input : outputs[loop];
    track->level = vector_norm(audio, block_size) / sqrtf((float)block_size);
    follow_timbre(shape, track->timbre, looper->loop_latents + loop * shape->latents,
                  LOOP_TIMBRE_SECONDS);
    follow_pulls(shape, track);
  }
}

static LoopState state_of(const Track *track) {
  if (track->recording) {
    return LOOP_RECORDING;
  }
  if (track->undo.contents[track->undo.present].id == 0) {
    return LOOP_EMPTY;
  }
  return track->overdubbed ? LOOP_OVERDUBBING : track->stopped ? LOOP_STOPPED : LOOP_PLAYING;
}

void looper_read(const Looper *looper, int loop, LoopReading *reading) {
  const Shape *shape = &looper->shape;
  const Track *track = &looper->tracks[loop];
  const size_t shown =
      shape->features < LOOPER_MAX_SHOWN_LATENTS ? shape->features : LOOPER_MAX_SHOWN_LATENTS;
  *reading = (LoopReading){.state = state_of(track),
                           .source = track->source,
                           .channels = 1,
                           .level = track->level,
                           .undo_steps = track->undo.present,
                           .redo_steps = track->undo.last - track->undo.present,
                           .latent_count = (int)shown};
  memcpy(reading->latents, looper->loop_latents + (size_t)loop * shape->latents,
         shown * sizeof(float));
  if (reading->state == LOOP_EMPTY || reading->state == LOOP_RECORDING) {
    return;
  }
  const Content *content = &track->undo.contents[track->undo.present];
  const LooperBeat *beat = &looper->beat;
  reading->length = content->cut.size.length;
  reading->on_beat = content->beats > 0.0 && beat->size > 0.0 && shape->algorithm == LOOPER_LIVING;
  reading->origin = reading->on_beat ? beat->downbeat + content->first_beat * beat->size
                                     : (double)(content->playhead.origin - content->playhead.home);
  reading->lap = reading->on_beat ? content->beats * beat->size : (double)reading->length;
  for (size_t part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    const int64_t at = reading->length * (int64_t)part / LOOPER_SHOWN_PARTS;
    const Living *living = content->voice ? content->voice->living : NULL;
    const int64_t source = living ? lap_source_at(&living->lap, at) : at;
    reading->arrangement[part] = clamped((float)source / (float)reading->length, 0.0F, 1.0F);
    reading->outline[part] = content->voice ? content->voice->outline[part] : 0.0F;
  }
  reading->shift = content->playhead.next_shift - content->playhead.home;
  float sum = 0.0F;
  for (size_t other = 0; other < shape->loops; other++) {
    sum += track->pulls[other];
  }
  for (size_t other = 0; other < shape->loops; other++) {
    reading->influence[other] =
        sum > 0.0F ? track->pulls[other] / sum : (float)(other == (size_t)loop);
  }
}

float looper_distance(const Looper *looper, int source, int loop) {
  const size_t features = looper->shape.features;
  const Track *track = &looper->tracks[loop];
  if (state_of(track) == LOOP_EMPTY || state_of(track) == LOOP_RECORDING) {
    return -1.0F;
  }
  const float *heard = looper->source_timbres + (size_t)source * features;
  const float sizes = vector_norm(heard, features) * vector_norm(track->timbre, features);
  if (!(sizes > 0.0F)) {
    return 1.0F;
  }
  // Amplitudes are never negative, so they are never further apart than a right angle.
  const float apart = 1.0F - vector_dot(heard, track->timbre, features) / sizes;
  return clamped(looper->shape.proportional ? apart : apart / 2.0F, 0.0F, 1.0F);
}

int64_t looper_position(const Looper *looper) {
  return looper->block * looper->shape.block_size;
}

uint64_t looper_revision(const Looper *looper) {
  return looper->revision;
}
