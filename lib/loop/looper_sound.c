// SPDX-License-Identifier: MIT
// What is heard of a loop in one block: the take's own samples, the decoder's, or both in a fade.
#include "loop/looper_state.h"

#include <string.h>

// A take that starts from silence comes in faster than a fade, to keep its first attack.
enum { ATTACK = 128 };
static const float MOST_LEAD_IN = 1.4F;
static const double MOST_LATE_SECONDS = 0.03;
static const double LEAST_OPENING_SECONDS = 0.04;
static const float LEAST_KEEPER_SECONDS = 4.0F;
static const float KEEPER_LAPS = 1.5F;
// A model's decoder has a memory of its own, and falters until that is full.
static const double WARM_UP_SECONDS = 0.25;

static Replay replay_of(const Looper *looper, const Content *content) {
  const int64_t length = content->cut.size.length;
  if (content->voice) {
    const Take *take = content->voice->take;
    return (Replay){take->audio, take->size.pre_roll + length, take->size.pre_roll, length};
  }
  return (Replay){looper->tape.audio[content->cut.source],
                  looper->tape.blocks * looper->shape.block_size, content->cut.start, length};
}

// Null while the loop is an ordinary looper's.
static const Living *living_of(const Looper *looper, Track *track) {
  const Voice *voice = track_content(track)->voice;
  return track_is_playing(track) && voice && !looper->shedding &&
                 !life_is_still(track->controls.life)
             ? voice->living
             : NULL;
}

// A transparent codec would only smear the input, so it is heard as late as through the codec.
static void read_thru(const Looper *looper, const Track *track, float *samples, size_t count) {
  const int64_t capacity = looper->tape.blocks * looper->shape.block_size;
  const int64_t first = looper_position(looper) - (int64_t)looper->codec->info.delay;
  for (size_t i = 0; i < count; i++) {
    samples[i] = looper->tape.audio[track->source][wrapped(first + (int64_t)i, capacity)];
  }
}

// What would sound from `position` on, if the playhead made no further jump.
static void read_loop(const Looper *looper, Track *track, int64_t position, float *samples,
                      size_t count) {
  const Content *content = track_content(track);
  const Living *living = living_of(looper, track);
  const int64_t at = playhead_at(&content->playhead, position);
  if (living) {
    lap_read(&living->lap, at, samples, count);
  } else {
    const Replay replay = replay_of(looper, content);
    replay_read(&replay, at, samples, count);
  }
  const int64_t age = position - content->playhead.origin;
  for (int64_t i = 0; i < (int64_t)count && age + i < ATTACK; i++) {
    samples[i] *= sinf((float)M_PI_2 * fmaxf((float)(age + i + 1) / ATTACK, 0.0F));
  }
}

static void play_samples(Looper *looper, Track *track, float *output) {
  const Shape *shape = &looper->shape;
  const Playhead *playhead = &track_content(track)->playhead;
  const int64_t position = looper_heard_position(looper);
  const bool living = shape->algorithm == LOOPER_LIVING;
  Splicer *splicer = &track->player.splicer;
  float *fresh = looper->scratch;
  size_t count = (size_t)shape->block_size;
  if (!track->controls.audible || !track_is_playing(track) || position < track->opened_until ||
      !(living || looper->shedding)) {
    memset(fresh, 0, (count + SPLICE) * sizeof *fresh);
    if (track->controls.audible && track->recording && looper->thru && living &&
        shape->transparent) {
      read_thru(looper, track, fresh, count + SPLICE);
    }
    splicer_run(splicer, fresh, output, count);
    return;
  }
  const int64_t to_jump = playhead->jump_at - position;
  const size_t first = to_jump > 0 && to_jump < (int64_t)count ? (size_t)to_jump : count;
  read_loop(looper, track, position, fresh, first + SPLICE);
  if (position <= playhead->origin && !track->sounded) {
    vector_add(splicer->expected, fresh, 1.0F, SPLICE); // It has its own way in.
  }
  track->sounded = true;
  splicer_run(splicer, fresh, output, first);
  if (first < count) {
    read_loop(looper, track, playhead->jump_at, fresh, count - first + SPLICE);
    splicer_run(splicer, fresh, output + first, count - first);
  }
}

size_t track_open(Looper *looper, Track *track, int64_t *missed, float *samples, size_t room) {
  const Shape *shape = &looper->shape;
  const Content *content = track_content(track);
  const int64_t next = looper_heard_position(looper);
  const int64_t age = next - content->playhead.origin;
  *missed = *missed < age ? *missed : age;
  // Rather a little late than without its attack. It is in time once the blocks have taken over.
  const int64_t late =
      age - *missed <= (int64_t)(MOST_LATE_SECONDS * shape->rate) ? age - *missed : 0;
  int64_t count = *missed;
  while (count < (int64_t)(LEAST_OPENING_SECONDS * shape->rate)) {
    count += shape->block_size;
  }
  const bool on_tape = content->voice || content->cut.start + age + count - *missed + SPLICE <=
                                             looper_position(looper);
  if (*missed <= 0 || count + SPLICE > (int64_t)room || !on_tape) {
    return 0;
  }
  read_loop(looper, track, next - *missed - late, samples, (size_t)count + SPLICE);
  for (int i = 0; i < SPLICE; i++) {
    samples[i] *= late == age - *missed ? 1.0F : 1.0F - splicer_old_share(i);
    samples[count + i] *= splicer_old_share(i);
  }
  track->opened_until = next - *missed + count;
  return (size_t)count + SPLICE;
}

static bool is_primed(const Shape *shape, const Track *track) {
  const bool replaces = track->feed == FEED_VOICE && shape->algorithm == LOOPER_LIVING;
  const double warm_up = replaces && !shape->transparent ? WARM_UP_SECONDS * shape->rate : 0;
  // Until then the decoder is still sounding what it was given before.
  return track->feed != FEED_NOTHING && track->fed >= shape->delay + (int64_t)warm_up &&
         track->fed >= SHAPE_USUAL_BLOCK;
}

// Near a join the decoder is already given the next cell, and so sounds what came before that in
// the take. That must not be louder than what the lap has there.
static void tame_lead_in(const Looper *looper, Track *track, const float *wanted, float *decoded) {
  enum { STEP = 128, WINDOW = 512 };
  const Take *take = track_content(track)->voice->take;
  const int64_t size = looper->shape.block_size;
  const int64_t window = size < WINDOW ? size : WINDOW;
  for (int64_t done = 0; done < size; done += STEP) {
    const int64_t first = done + window < size ? done : size - window;
    const int64_t sample = track->decoded_sample + first;
    float gain = 1.0F;
    if (!track->controls.freeze && sample >= -take->size.pre_roll &&
        sample + window <= take->size.length) {
      const float given = vector_norm(take->samples + sample, (size_t)window);
      const float allowed = MOST_LEAD_IN * vector_norm(wanted + first, (size_t)window);
      gain = given > allowed ? allowed / given : 1.0F;
    }
    const float slope = (1.0F - gain - track->tamed) / STEP;
    for (int64_t i = done; i < done + STEP && i < size; i++) {
      track->tamed += slope;
      decoded[i] *= 1.0F - track->tamed;
    }
  }
}

static void shape_sound(Looper *looper, Track *track, float *output) {
  const Shape *shape = &looper->shape;
  const Content *content = track_content(track);
  const Living *living = living_of(looper, track);
  if (!living || !track->controls.audible) {
    player_shape(&track->player, shape, NULL, looper->scratch, output);
    return;
  }
  const size_t count = (size_t)shape->block_size;
  const Replay replay = replay_of(looper, content);
  replay_read(&replay, playhead_at(&content->playhead, looper_heard_position(looper)),
              looper->scratch, count);
  const float memory =
      fmaxf(LEAST_KEEPER_SECONDS * (float)shape->rate, KEEPER_LAPS * (float)replay.length);
  Shaping shaping = {
      .keeper = &content->voice->keeper,
      .wanted_power = vector_dot(looper->scratch, looper->scratch, count) / (float)count,
      .share = track->controls.freeze ? 0.0F : (float)count / memory,
      .keep_level = track->controls.keep_level,
  };
  living_gains(living, shaping.gains);
  player_shape(&track->player, shape, &shaping, looper->scratch, output);
}

void track_sound(Looper *looper, size_t loop, float *output) {
  const Shape *shape = &looper->shape;
  Track *track = &looper->tracks[loop];
  track->sounded &= track_is_playing(track);
  play_samples(looper, track, output);
  const bool thru = track->feed == FEED_INPUT && track->player.decoded_fade == 0.0F;
  float *decoded = player_put_in_time(&track->player, shape,
                                      looper->loop_audio + loop * (size_t)shape->block_size,
                                      thru ? 0 : track->delay);
  if (track->feed == FEED_VOICE && track->delay > 0) {
    tame_lead_in(looper, track, output, decoded);
  }
  player_mix(&track->player, shape, decoded,
             is_primed(shape, track) && (!track->recording || looper->thru), !track->recording,
             output);
  shape_sound(looper, track, output);
  track->fed += shape->block_size;
}
