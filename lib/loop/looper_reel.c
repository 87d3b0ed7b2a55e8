// SPDX-License-Identifier: MIT
// Reads a loop's own samples for a stretch of time: at its speed, as far as it has decayed, and
// between its start and its stop.
#include "loop/looper_state.h"

// A take that starts from silence comes in faster than a fade, to keep its first attack.
enum { ATTACK = 128 };

static const Reel *reel_at(const Track *track, int64_t position) {
  return position < track->reel.since ? &track->last_reel : &track->reel;
}

double track_speed(const Track *track, int64_t position) {
  const Reel *reel = reel_at(track, position);
  return reel->speed != 0.0 ? reel->speed : 1.0;
}

double track_place(Track *track, int64_t position) {
  const Reel *reel = reel_at(track, position);
  return reel->speed != 0.0 ? reel_place(reel, position)
                            : (double)playhead_at(&track_content(track)->playhead, position);
}

void track_turn_reel(const Looper *looper, Track *track) {
  const LoopControls *controls = &track->controls;
  const bool usual =
      (controls->speed == 1.0F && !controls->reverse) || looper->shape.algorithm == LOOPER_PAPER;
  const double speed = usual ? 0.0 : controls->reverse ? -controls->speed : controls->speed;
  if (speed != track->reel.speed) {
    const int64_t now = looper_heard_position(looper);
    const int64_t length = track_content(track)->cut.size.length;
    const int64_t place = length > 0 ? wrapped((int64_t)floor(track_place(track, now)), length) : 0;
    const Reel reel = {now, (double)place, speed};
    track->last_reel = track->reel;
    track->reel = reel;
  }
}

void track_rewind_reel(Track *track, int64_t position) {
  track->last_reel = track->reel;
  track->reel = (Reel){position, 0.0, track->reel.speed};
  track->last_reel = track_is_playing(track) ? track->last_reel : track->reel;
}

Replay track_replay(const Looper *looper, Track *track) {
  const Content *content = track_content(track);
  const Voice *voice = track_voice(track);
  const int64_t length = content->cut.size.length;
  if (voice) {
    const Take *take = voice->take;
    return (Replay){take->audio, take->size.pre_roll + length, take->size.pre_roll, length};
  }
  return (Replay){looper->tape.audio[content->cut.source],
                  looper->tape.blocks * looper->shape.block_size, content->cut.start, length};
}

const Living *track_living(const Looper *looper, Track *track) {
  const Voice *voice = track_voice(track);
  return track_is_playing(track) && voice && !looper->shedding &&
                 !life_is_still(track->controls.life)
             ? voice->living
             : NULL;
}

static void read_places(const Looper *looper, Track *track, Strand strand, int64_t at,
                        float *samples, size_t count) {
  const Living *living = track_living(looper, track);
  if (strand == STRAND_LAYER) {
    layer_read(&track->layer, at, samples, count);
  } else if (living) {
    lap_read(&living->lap, at, samples, count);
  } else {
    const Replay replay = track_replay(looper, track);
    replay_read(&replay, at, samples, count);
  }
}

static void read_at_speed(const Looper *looper, Track *track, Strand strand, int64_t position,
                          float *samples, size_t count) {
  enum { STEP = 256, MARGIN = 3 };
  const double speed = track_speed(track, position);
  const double start = track_place(track, position);
  if (speed == 1.0 && start == floor(start)) {
    read_places(looper, track, strand, (int64_t)start, samples, count);
    return;
  }
  float span[LOOPER_MOST_SPEED * STEP + 2 * MARGIN];
  const size_t span_count = (size_t)(fabs(speed) * STEP) + 2 * (size_t)MARGIN;
  for (size_t done = 0; done < count; done += STEP) {
    const double place = start + (double)done * speed;
    const double first = floor(fmin(place, place + STEP * speed)) - 1.0;
    read_places(looper, track, strand, (int64_t)first, span, span_count);
    for (size_t i = 0; i < STEP && done + i < count; i++) {
      samples[done + i] = vector_between(span, span_count, place - first + (double)i * speed);
    }
  }
}

// Samples of time from `position` to the next fall of the gain. A leader does not move that.
static double time_to_fall(Track *track, int64_t position) {
  const Content *content = track_content(track);
  const Playhead *playhead = &content->playhead;
  const int64_t from = position > playhead->origin ? position : playhead->origin;
  const double speed = track_speed(track, from);
  const double place = reel_at(track, from)->speed != 0.0
                           ? track_place(track, from)
                           : (double)(from - playhead->origin + playhead->home);
  return (double)(from - position) +
         decay_distance(&content->decay, content->cut.size.length, place, speed < 0) / fabs(speed);
}

void track_decay(const Looper *looper, Track *track, int64_t position, float *samples,
                 size_t count) {
  const float fallen = track_content(track)->decay.fallen;
  if (fallen == 0.0F && track->controls.loss == 0.0F) {
    return;
  }
  const float gain = expf(fallen);
  const int64_t now = looper_heard_position(looper);
  const double time = time_to_fall(track, now) - (double)(position - now);
  for (size_t i = 0; i < count; i++) {
    samples[i] *= gain * (1.0F - track->controls.loss * decay_share(time - (double)i));
  }
}

void track_end_block(const Looper *looper, Track *track) {
  const int64_t now = looper_heard_position(looper);
  const int64_t fall =
      track_is_playing(track) ? now + (int64_t)ceil(time_to_fall(track, now)) : INT64_MAX;
  if (fall <= now + looper->shape.block_size && fall <= track->stops_at) {
    decay_fall(&track_content(track)->decay, track->controls.loss, fall);
  }
  track->stopped |= now + looper->shape.block_size >= track->stops_at;
  track->stops_at = track->stopped ? INT64_MAX : track->stops_at;
}

void track_read(const Looper *looper, Track *track, Strand strand, int64_t position, float *samples,
                size_t count) {
  read_at_speed(looper, track, strand, position, samples, count);
  if (strand == STRAND_TAKE) {
    track_decay(looper, track, position, samples, count);
  }
  const int64_t age = position - track_content(track)->playhead.origin;
  for (int64_t i = 0; i < (int64_t)count && age + i < ATTACK; i++) {
    samples[i] *= sinf((float)M_PI_2 * fmaxf((float)(age + i + 1) / ATTACK, 0.0F));
  }
  for (int64_t i = (int64_t)count - 1; i >= 0 && position + i > track->stops_at; i--) {
    const int64_t since = position + i - track->stops_at;
    samples[i] *= since < SPLICE ? splicer_old_share((int)since) : 0.0F;
  }
}
