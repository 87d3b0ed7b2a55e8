// SPDX-License-Identifier: MIT
// One block of every loop: predict, decode, and choose what is heard.
#include "loop/looper_state.h"

#include <string.h>

enum {
  MOST_CATCH_UP = 4, // Blocks of the paper's algorithm in one call.
  GLIDE = 4 * SHAPE_USUAL_BLOCK,
};
static const float LEAST_KEEPER_SECONDS = 4.0F;
static const float KEEPER_LAPS = 1.5F;

static bool is_playing(Track *track) {
  return !track->recording && track_content(track)->id != 0;
}

// Rolls a late fit forward from its release, a few blocks each block, until it is in phase.
static void step_paper(Looper *looper, Track *track, const Content *content) {
  const Shape *shape = &looper->shape;
  Voice *voice = content->voice;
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

static void step_living(Looper *looper, Track *track, const Content *content) {
  const Shape *shape = &looper->shape;
  const float *others[LOOPER_MAX_LOOPS] = {0};
  for (size_t loop = 0; loop < shape->loops; loop++) {
    if (looper->tracks[loop].recording || is_playing(&looper->tracks[loop])) {
      others[loop] = history_at(&looper->history, shape, looper->block - 1, loop);
    }
  }
  const int64_t sample =
      looper_heard_position(looper) + shape->delay - shape->encoder_delay - content->origin;
  living_play(content->voice->living, shape, &track->controls, sample, others,
              content->voice->latents);
}

// Null while a take waits for its fit: then the loop holds the latents that it has.
static const float *next_latents(Looper *looper, Track *track) {
  const Content *content = track_content(track);
  Voice *voice = content->voice;
  if (!is_playing(track)) {
    track->stepped_id = 0;
    return track->recording ? looper->source_latents + (size_t)track->source * looper->shape.latents
                            : looper->shape.silence;
  }
  if (!voice) {
    // The paper's take may end with this very block.
    const bool last_block = track->stepped_id == content->id && track->next_block > looper->block;
    return last_block ? looper->source_latents + (size_t)content->cut.source * looper->shape.latents
                      : NULL;
  }
  if (looper->shedding || (track->controls.freeze && voice->started)) {
    track->stepped_id = 0;
    return voice->latents;
  }
  if (voice->paper) {
    step_paper(looper, track, content);
  } else {
    step_living(looper, track, content);
  }
  voice->started = true;
  return voice->latents;
}

// An undo or a scene may swap one voice for another under a decoder that is sounding.
static void take_latents(const Shape *shape, Track *track, const float *next, float *latents) {
  const uint64_t id = is_playing(track) ? track_content(track)->id : 0;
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
    return track->recording || is_playing(track) ? FEED_VOICE : FEED_NOTHING;
  }
  if (track->recording) {
    return looper->thru ? FEED_INPUT : FEED_NOTHING;
  }
  const bool still = living_is_still(track->controls.life) && !track->controls.freeze;
  return track_content(track)->voice && !still ? FEED_VOICE : FEED_NOTHING;
}

static Replay find_replay(const Looper *looper, Track *track) {
  if (!is_playing(track)) {
    return (Replay){0};
  }
  const Content *content = track_content(track);
  Replay replay = {.id = content->id,
                   .ring = looper->tape.audio[content->cut.source],
                   .capacity = looper->tape.blocks * looper->shape.block_size,
                   .start = content->cut.start,
                   .length = content->cut.size.length,
                   .at = looper_heard_position(looper) - content->origin};
  if (content->voice) {
    replay.ring = content->voice->take->audio;
    replay.capacity = TAKE_SEAM + replay.length;
    replay.start = TAKE_SEAM;
  }
  return replay;
}

static float keep_level(const Looper *looper, Track *track, const PlayerInput *input) {
  const Shape *shape = &looper->shape;
  Voice *voice = track_content(track)->voice;
  if (!input->decoded_on || !is_playing(track) || !voice || !voice->living) {
    return 1.0F;
  }
  if (!track->controls.freeze) {
    const size_t block_size = (size_t)shape->block_size;
    const float samples =
        fmaxf(LEAST_KEEPER_SECONDS * (float)shape->rate, KEEPER_LAPS * (float)input->replay.length);
    level_keeper_hear(&voice->keeper, replay_power(&input->replay, block_size),
                      vector_dot(input->decoded, input->decoded, block_size) / (float)block_size,
                      (float)block_size / samples);
  }
  return track->controls.keep_level ? level_keeper_gain(&voice->keeper) : 1.0F;
}

static void sound(Looper *looper, size_t loop, float *output) {
  const Shape *shape = &looper->shape;
  Track *track = &looper->tracks[loop];
  // Until then the decoder is still sounding what it was given before.
  const bool primed =
      track->feed != FEED_NOTHING && track->fed >= shape->delay && track->fed >= SHAPE_USUAL_BLOCK;
  PlayerInput input = {.replay = find_replay(looper, track),
                       .decoded = looper->loop_audio + loop * (size_t)shape->block_size,
                       .decoded_on = primed && (!track->recording || looper->thru)};
  // The take's own audio stands in whenever the decoder cannot, and until it has taken over.
  const bool stands_in =
      shape->algorithm == LOOPER_LIVING ? track->feed == FEED_NOTHING : looper->shedding;
  input.replay_on = input.replay.id != 0 && track->controls.audible && !input.decoded_on &&
                    (stands_in || track->player.replay_fade > 0.0F);
  input.decoded_gain = keep_level(looper, track, &input);
  player_render(&track->player, &input, output, (size_t)shape->block_size);
  track->fed += shape->block_size;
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
    sound(looper, loop, outputs[loop]);
  }
}
