// SPDX-License-Identifier: MIT
// What is heard of a loop in one block: the take's own samples, the decoder's, or both in a fade.
#include "loop/looper_state.h"

#include <string.h>

static const float MOST_LEAD_IN = 1.4F;
static const double MOST_LATE_SECONDS = 0.03;
static const double LEAST_OPENING_SECONDS = 0.04;
static const float LEAST_KEEPER_SECONDS = 4.0F;
static const float KEEPER_LAPS = 1.5F;
// A model's decoder has a memory of its own, and falters until that is full.
static const double WARM_UP_SECONDS = 0.25;

// A transparent codec would only smear the input, so it is heard as late as through the codec.
static void read_thru(const Looper *looper, const Track *track, float *samples, size_t count) {
  const int64_t capacity = looper->tape.blocks * looper->shape.block_size;
  const int64_t first = looper_position(looper) - (int64_t)looper->codec->info.delay;
  for (size_t i = 0; i < count; i++) {
    samples[i] = looper->tape.audio[track->source][wrapped(first + (int64_t)i, capacity)];
  }
}

// A jump of the playhead or the reel within the block is a run of its own.
static void play_strand(Looper *looper, Track *track, Strand strand, Splicer *splicer,
                        float *output) {
  const Playhead *playhead = &track_content(track)->playhead;
  const int64_t position = looper_heard_position(looper);
  const int64_t count = looper->shape.block_size;
  const int64_t jump = track->reel.speed != 0.0 ? track->reel.since : playhead->jump_at;
  const int64_t first = jump > position && jump < position + count ? jump - position : count;
  float *fresh = looper->scratch;
  track_read(looper, track, strand, position, fresh, (size_t)first + SPLICE);
  if (position <= playhead->origin && !track->sounded) {
    vector_add(splicer->expected, fresh, 1.0F, SPLICE); // It has its own way in.
  }
  splicer_run(splicer, fresh, output, (size_t)first);
  if (first < count) {
    track_read(looper, track, strand, jump, fresh, (size_t)(count - first) + SPLICE);
    splicer_run(splicer, fresh, output + first, (size_t)(count - first));
  }
}

static void play_samples(Looper *looper, Track *track, float *output) {
  const Shape *shape = &looper->shape;
  const bool living = shape->algorithm == LOOPER_LIVING;
  const size_t count = (size_t)shape->block_size;
  if (track->controls.audible && track_is_playing(track) && (living || looper->shedding) &&
      looper_heard_position(looper) >= track->opened_until) {
    play_strand(looper, track, STRAND_TAKE, &track->player.splicer, output);
    track->sounded = true;
    return;
  }
  memset(looper->scratch, 0, (count + SPLICE) * sizeof(float));
  if (track->controls.audible && track->recording && looper->thru && living && shape->transparent) {
    read_thru(looper, track, looper->scratch, count + SPLICE);
  }
  splicer_run(&track->player.splicer, looper->scratch, output, count);
}

// It has not been through the model, and has no colour but its own, until it is part of the take.
static void add_layer(Looper *looper, Track *track, float *output) {
  const size_t count = (size_t)looper->shape.block_size;
  float *layer = looper->scratch + count + SPLICE;
  const bool merging = track->merging != 0 && track->merging == track_content(track)->id;
  if ((track->overdubbed || merging) && track_is_playing(track)) {
    play_strand(looper, track, STRAND_LAYER, &track->player.layer_splicer, layer);
    track->layer_fading = 2 * SPLICE;
  } else if (track->layer_fading > 0) {
    memset(looper->scratch, 0, (count + SPLICE) * sizeof(float));
    splicer_run(&track->player.layer_splicer, looper->scratch, layer, count);
    track->layer_fading -= (int64_t)count;
  } else {
    return;
  }
  vector_add(output, layer, 1.0F, count);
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
  const bool on_tape = track_voice(track) || content->cut.start + age + count - *missed + SPLICE <=
                                                 looper_position(looper);
  if (*missed <= 0 || count + SPLICE > (int64_t)room || !on_tape) {
    return 0;
  }
  track_read(looper, track, STRAND_TAKE, next - *missed - late, samples, (size_t)count + SPLICE);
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
  const Take *take = track_voice(track)->take;
  const int64_t size = looper->shape.block_size;
  const int64_t window = size < WINDOW ? size : WINDOW;
  for (int64_t done = 0; done < size; done += STEP) {
    const int64_t first = done + window < size ? done : size - window;
    const int64_t sample = track->decoded_sample + first;
    float gain = 1.0F;
    if (!track->controls.freeze && sample >= -take->size.pre_roll &&
        sample + window <= take->size.length) {
      const float given = vector_norm(take->samples + sample, (size_t)window);
      const float allowed = MOST_LEAD_IN * vector_norm(wanted + first, (size_t)window) /
                            expf(track_content(track)->decay.fallen);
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
  const Living *living = track_living(looper, track);
  if (!living || !track->controls.audible) {
    player_shape(&track->player, shape, NULL, looper->scratch, output);
    return;
  }
  const size_t count = (size_t)shape->block_size;
  const Replay replay = track_replay(looper, track);
  const int64_t position = looper_heard_position(looper);
  replay_read(&replay, (int64_t)track_place(track, position), looper->scratch, count);
  track_decay(looper, track, position, looper->scratch, count); // Or it would be made up for.
  const float memory =
      fmaxf(LEAST_KEEPER_SECONDS * (float)shape->rate, KEEPER_LAPS * (float)replay.length);
  Shaping shaping = {
      .keeper = &track_voice(track)->keeper,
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
  if (track->feed == FEED_VOICE && !track->recording) {
    track_decay(looper, track, looper_heard_position(looper), decoded, (size_t)shape->block_size);
  }
  if (track->feed == FEED_VOICE && track->delay > 0) {
    tame_lead_in(looper, track, output, decoded);
  }
  player_mix(&track->player, shape, decoded,
             is_primed(shape, track) && (!track->recording || looper->thru), !track->recording,
             output);
  shape_sound(looper, track, output);
  add_layer(looper, track, output);
  track->fed += shape->block_size;
}
