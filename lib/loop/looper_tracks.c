// SPDX-License-Identifier: MIT
// One block of every loop: predict its latents, and decode them.
#include "loop/looper_state.h"

#include <string.h>

enum {
  MOST_CATCH_UP = 4, // Blocks of the paper's algorithm in one call.
  GLIDE = 4 * SHAPE_USUAL_BLOCK,
};

// Rolls a late fit forward from its release, a few blocks each block, until it is in phase.
static void step_paper(Looper *looper, Track *track, const Content *content) {
  const Shape *shape = &looper->shape;
  Voice *voice = track_voice(track);
  const int64_t reach = looper->history.blocks - (int64_t)shape->context - 1;
  if (track->stepped_id != content->id || looper->block - track->next_block > reach) {
    track->stepped_id = content->id;
    track->next_block = looper->block;
  }
  paper_resume(voice->paper, shape, &looper->history, track->next_block);
  for (int step = 0; step < MOST_CATCH_UP && track->next_block <= looper->block; step++) {
    paper_step(voice->paper, shape, &looper->history, track->next_block++, voice->latents);
  }
}

static void step_living(Looper *looper, Track *track) {
  const Shape *shape = &looper->shape;
  Voice *voice = track_voice(track);
  const LivingBlock block = track_living_block(looper, track);
  track_keep_beat(looper, track);
  living_step(voice->living, &block);
  const int leader = voice->living->follower.leader;
  if (leader != FOLLOW_NOBODY) {
    looper->tracks[leader].led[track - looper->tracks] += shape->block_size;
  }
  const int64_t at = (int64_t)track_place(track, block.position + shape->decoder_ahead);
  const int64_t sample = lap_source_at(&voice->living->lap, at) - shape->decoder_ahead;
  int64_t delay = 0;
  memcpy(voice->latents, take_block(voice->take, shape, sample, &delay),
         shape->latents * sizeof(float));
  track->delay = shape->transparent ? 0 : delay;
  track->decoded_sample = sample;
}

// Null while a take waits for its fit: then the loop holds the latents that it has.
static const float *next_latents(Looper *looper, Track *track) {
  const Content *content = track_content(track);
  Voice *voice = track_voice(track);
  if (!track_is_playing(track)) {
    track->stepped_id = 0;
    return track->recording ? looper->source_latents +
                                  (size_t)encoded_source(track->source) * looper->shape.latents
                            : looper->shape.silence;
  }
  if (!voice) {
    // The paper's take may end with this very block.
    const bool last_block = track->stepped_id == content->id && track->next_block > looper->block;
    return last_block ? looper->source_latents +
                            (size_t)encoded_source(content->cut.source) * looper->shape.latents
                      : NULL;
  }
  if (looper->shedding || (track->controls.freeze && voice->started)) {
    track->stepped_id = 0;
    return voice->latents;
  }
  if (voice->paper) {
    step_paper(looper, track, content);
  } else {
    step_living(looper, track);
  }
  voice->started = true;
  return voice->latents;
}

// An undo or a scene may swap one voice for another under a decoder that is sounding.
static void take_latents(const Shape *shape, Track *track, const float *next, float *latents) {
  const uint64_t id = track_is_playing(track) ? track_content(track)->id : 0;
  if (id != track->voiced_id) {
    const bool swapped = id != 0 && track->voiced_id != 0 && track->player.decoded_fade > 0.0F;
    track->glide = swapped ? GLIDE : 0;
    track->voiced_id = id;
  }
  if (!next) {
    return;
  }
  if (track->glide <= shape->block_size) {
    memcpy(latents, next, shape->latents * sizeof *latents);
    return;
  }
  const float share = (float)shape->block_size / (float)track->glide;
  track->glide -= shape->block_size;
  for (size_t i = 0; i < shape->latents; i++) {
    // The power of a proportional latent is its fourth.
    const float from = shape->proportional ? powf(latents[i], 4.0F) : latents[i];
    const float to = shape->proportional ? powf(next[i], 4.0F) : next[i];
    const float between = from + share * (to - from);
    latents[i] = shape->proportional ? sqrtf(sqrtf(between)) : between;
  }
}

static DecoderFeed choose_feed(const Looper *looper, Track *track) {
  if (!track->controls.audible || looper->shedding) {
    return FEED_NOTHING;
  }
  // As published, one stream runs through the take and on into the predictions.
  if (looper->shape.algorithm == LOOPER_PAPER) {
    return track->recording || track_is_playing(track) ? FEED_VOICE : FEED_NOTHING;
  }
  if (track->recording) {
    return looper->thru && !looper->shape.transparent ? FEED_INPUT : FEED_NOTHING;
  }
  // A decoder has only one speed.
  const bool decoded = !looper->shape.transparent && !life_is_still(track->controls.life) &&
                       track->reel.speed == 0.0;
  const Voice *voice = track_is_playing(track) ? track_voice(track) : NULL;
  return voice && !voice->unencoded && (decoded || track->controls.freeze) ? FEED_VOICE
                                                                           : FEED_NOTHING;
}

void tracks_play(Looper *looper, float *const outputs[]) {
  const Shape *shape = &looper->shape;
  uint32_t wanted = 0;
  for (size_t loop = 0; loop < shape->loops; loop++) {
    Track *track = &looper->tracks[loop];
    float *latents = looper->loop_latents + loop * shape->latents;
    take_latents(shape, track, next_latents(looper, track), latents);
    memcpy(history_at(&looper->history, shape, looper->block, loop), latents,
           shape->features * sizeof *latents);
    const DecoderFeed feed = choose_feed(looper, track);
    track->fed = feed == track->feed ? track->fed : 0;
    track->feed = feed;
    wanted |= (uint32_t)(feed != FEED_NOTHING || track->player.decoded_fade > 0.0F) << loop;
  }
  codec_decode(looper->codec, looper->loop_latents, looper->loop_audio, wanted);
  for (size_t loop = 0; loop < shape->loops; loop++) {
    if (wanted >> loop & 1U) {
      looper_clean(looper, looper->loop_audio + loop * (size_t)shape->block_size,
                   (size_t)shape->block_size, SHAPE_LOUDEST_SAMPLE);
    }
    track_sound(looper, loop, outputs[loop]);
    track_end_block(looper, &looper->tracks[loop]);
  }
}
