// SPDX-License-Identifier: MIT
// The first stages of each block: every loop's algorithm takes a step, and the codec runs for the
// few sounds that cannot be made ahead: a prediction, a freeze, and the input.
#include "loop/looper_state.h"

#include <string.h>

enum { GLIDE = 4 * USUAL_BLOCK };
// A model's decoder has a memory of its own, and falters until that is full.
static const double WARM_UP_SECONDS = 0.25;

// Clears values that are not sane. If any was not finite, it resets the codec that made them.
static void clean(Looper *looper, float *values, size_t count, float limit) {
  bool finite = true;
  for (size_t i = 0; i < count; i++) {
    finite &= isfinite(values[i]) != 0;
    values[i] = sane(values[i], limit);
  }
  if (!finite) {
    looper->codec->ops->reset(looper->codec);
  }
}

// The paper's loop carries on from its take's last latents, so it needs them from before any press.
static bool needs_latents(const Looper *looper, int input) {
  for (const Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    if ((loop_state(loop) == LOOP_RECORDING && loop->switching.input == input) ||
        (!loop->algorithm->plays_lap &&
         (input_sources(input).second < 0 || loop->controls.source == input))) {
      return !looper->shedding;
    }
  }
  return false;
}

// True once it has been silent for so long that the encoder has nothing more to say.
static bool has_been_silent(const Looper *looper, int input) {
  const InputSources from = input_sources(input);
  return smaller(looper->silent_samples[from.first],
                 looper->silent_samples[from.second < 0 ? from.first : from.second]) >=
         looper->sizes.delay + looper->sizes.rate / 2;
}

void generate_input_latents(Looper *looper) {
  const LooperSizes *sizes = &looper->sizes;
  const int channels = sizes->codec_channels;
  const size_t size = (size_t)sizes->block_size;
  uint32_t needed = 0;
  uint32_t wanted = 0;
  bool logged = false;
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    needed |= (uint32_t)needs_latents(looper, input) << (unsigned)input;
    wanted |= needed & (uint32_t)!has_been_silent(looper, input) << (unsigned)input;
    for (int channel = 0; channel < channels; channel++) {
      input_log_read(&looper->log, input, channels > 1 ? channel : -1, looper_position(looper),
                     looper->codec_audio + (size_t)(input * channels + channel) * size, size);
    }
  }
  codec_encode(looper->codec, looper->codec_audio, looper->input_latents, wanted);
  for (size_t loop = 0; loop < sizes->loops; loop++) {
    logged |= !looper->loops[loop].algorithm->plays_lap;
  }
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    float *latents = looper->input_latents + (size_t)input * sizes->latents;
    if (needed >> (unsigned)input & 1U) {
      clean(looper, latents, sizes->latents, LARGEST_LATENT);
    } else {
      memcpy(latents, sizes->silence, sizes->latents * sizeof *latents);
    }
    if (logged && needed >> (unsigned)input & 1U) {
      input_log_write_latents(&looper->log, looper->block, input, latents);
    }
  }
}

static void give(const Looper *looper, Generated *generated, const float *latents) {
  memcpy(generated->latents, latents, looper->sizes.latents * sizeof *latents);
  generated->has_latents = false;
}

// A transparent codec's latents are not kept with a take, so the sound of the moment is encoded
// now.
static void freeze_lap(Looper *looper, const Loop *loop, const Version *playing,
                       Generated *generated) {
  const LooperSizes *sizes = &looper->sizes;
  const size_t size = (size_t)sizes->block_size;
  const int64_t blocks = sizes->delay / sizes->block_size + 1;
  const int64_t at = playhead_at(&playing->playhead, looper_heard_position(looper));
  VersionReading reading = {&looper->log, NULL, looper_arranges(looper, loop), 1.0F};
  const Version *version = playing == loop->switching.overdub ? playing->under : playing;
  for (int64_t block = -blocks / 2; block < blocks - blocks / 2; block++) {
    for (reading.channel = 0; reading.channel < LOOPER_MAX_CHANNELS; reading.channel++) {
      version_read(version, &reading, at + block * sizes->block_size,
                   looper->scratch[reading.channel], size);
    }
    vector_blend(looper->scratch[2], looper->scratch[0], looper->scratch[1], 0.5F, size);
    codec_encode(looper->freezer, looper->scratch[2], generated->latents, 1U);
  }
  generated->has_latents = true;
}

// Until its fit arrives, the paper's loop holds the last latents of its take.
static void await_fit(Looper *looper, LoopGenerator *generator, const Version *base) {
  Generated *generated = &generator->latest;
  if (base->algorithm->plays_lap) {
    give(looper, generated, looper->sizes.silence);
    return;
  }
  generator->stepped = base->id;
  generated->next_block = base->cut.first_block + (int64_t)base->cut.blocks;
  generated->predicted = 1.0F;
  if (generated->next_block > looper->block) {
    give(looper, generated,
         looper->input_latents + (size_t)base->cut.input * looper->sizes.latents);
  }
}

static void step_fit(Looper *looper, Loop *loop, Version *playing, bool resumes) {
  Generated *generated = &loop->generator.latest;
  const Version *base = version_base(playing);
  const LoopStep step = looper_step(looper, loop, playing);
  generated->next_block = resumes ? looper->block : generated->next_block;
  generated->coloured = false;
  base->algorithm->step(base->fit, &step, generated);
  generated->next_block =
      larger(generated->next_block, base->algorithm->plays_lap ? looper->block + 1 : 0);
  loop->generator.stepped = base->id;
  if (generated->leader != NO_LOOP) {
    looper->loops[generated->leader].switching.led[loop->index] += looper->sizes.block_size;
  }
}

// An undo or a scene may swap one version for another under a decoder that is sounding.
static void note_version(Loop *loop, uint64_t id) {
  LoopGenerator *generator = &loop->generator;
  if (id != generator->sounded) {
    generator->glide = id != 0 && generator->sounded != 0 && loop->stream.share > 0.0F ? GLIDE : 0;
    generator->sounded = id;
    generator->latest.has_latents = generator->latest.coloured = false;
  }
}

static void step_loop(Looper *looper, Loop *loop) {
  LoopGenerator *generator = &loop->generator;
  Generated *generated = &generator->latest;
  Version *playing = loop_playing(loop);
  const Version *base = version_base(playing);
  const uint64_t stepped = generator->stepped;
  const uint64_t id = base ? base->id : 0;
  generator->stepped = 0;
  generated->predicted = 0.0F;
  generated->leader = NO_LOOP;
  memset(generated->pulls, 0, sizeof generated->pulls);
  note_version(loop, id);
  if (!base) {
    const bool recording = loop_state(loop) == LOOP_RECORDING;
    give(looper, generated,
         recording ? looper->input_latents + (size_t)loop->switching.input * looper->sizes.latents
                   : looper->sizes.silence);
    return;
  }
  if (looper->shedding) {
    return;
  }
  if (loop->controls.freeze && !generated->has_latents && looper->freezer &&
      base->algorithm->plays_lap) {
    freeze_lap(looper, loop, playing, generated);
  }
  if (loop->controls.freeze && generated->has_latents) {
    generated->predicted = 1.0F;
  } else if (base->fit) {
    step_fit(looper, loop, playing, stepped != id);
  } else {
    await_fit(looper, generator, base);
  }
}

static void glide_to(const LooperSizes *sizes, LoopGenerator *generator, float *latents) {
  const float *next = generator->latest.latents;
  if (generator->glide <= sizes->block_size) {
    memcpy(latents, next, sizes->latents * sizeof *latents);
    return;
  }
  const float share = (float)sizes->block_size / (float)generator->glide;
  generator->glide -= sizes->block_size;
  for (size_t i = 0; i < sizes->latents; i++) {
    // The power of a proportional latent is its fourth.
    const float from = sizes->proportional ? powf(latents[i], 4.0F) : latents[i];
    const float to = sizes->proportional ? powf(next[i], 4.0F) : next[i];
    const float between = from + share * (to - from);
    latents[i] = sizes->proportional ? sqrtf(sqrtf(between)) : between;
  }
}

static DecoderFeed choose_feed(const Looper *looper, const Loop *loop) {
  if (!loop->controls.audible || looper->shedding) {
    return FEED_NOTHING;
  }
  if (loop_state(loop) != LOOP_RECORDING) {
    return loop->generator.latest.predicted > 0.0F ? FEED_LOOP : FEED_NOTHING;
  }
  // As published, one stream runs through the paper's take and on into its predictions.
  return !loop->algorithm->plays_lap                  ? FEED_LOOP
         : looper->thru && !looper->sizes.transparent ? FEED_INPUT
                                                      : FEED_NOTHING;
}

void generate_loops(Looper *looper) {
  const LooperSizes *sizes = &looper->sizes;
  const size_t stream_size = (size_t)(sizes->codec_channels * sizes->block_size);
  uint32_t wanted = 0;
  for (Loop *loop = looper->loops; loop < looper->loops + sizes->loops; loop++) {
    LoopGenerator *generator = &loop->generator;
    float *latents = looper->loop_latents + loop->index * sizes->latents;
    step_loop(looper, loop);
    const DecoderFeed feed = choose_feed(looper, loop);
    // A decoder that is fading out keeps its latents, since a lap gives it only features.
    if (feed != FEED_NOTHING || loop->stream.share == 0.0F) {
      glide_to(sizes, generator, latents);
    }
    memcpy(history_at(&looper->history, sizes, looper->block, loop->index), latents,
           sizes->features * sizeof *latents);
    generator->fed = feed == generator->feed ? generator->fed + sizes->block_size : 0;
    generator->feed = feed;
    wanted |= (uint32_t)(feed != FEED_NOTHING || loop->stream.share > 0.0F) << loop->index;
  }
  input_log_write_features(&looper->log, looper->block,
                           history_at(&looper->history, sizes, looper->block, 0));
  codec_decode(looper->codec, looper->loop_latents, looper->codec_audio, wanted);
  for (size_t loop = 0; loop < sizes->loops; loop++) {
    if (wanted >> loop & 1U) {
      clean(looper, looper->codec_audio + loop * stream_size, stream_size, LOUDEST_SAMPLE);
    }
  }
}

float generate_decoded_share(const Looper *looper, const Loop *loop) {
  const LooperSizes *sizes = &looper->sizes;
  const LoopGenerator *generator = &loop->generator;
  const Version *base = version_base(loop_playing(loop));
  const bool replaces_lap = base && base->algorithm->plays_lap && !sizes->transparent;
  // Until then the decoder is still sounding what it was given before.
  const int64_t primed = larger(
      sizes->delay + (replaces_lap ? sizes_samples(sizes, WARM_UP_SECONDS) : 0), USUAL_BLOCK);
  if (generator->feed == FEED_NOTHING || generator->fed < primed) {
    return 0.0F;
  }
  return base ? generator->latest.predicted : looper->thru ? 1.0F : 0.0F;
}

void generate_resume(const Looper *looper, Loop *loop, const Version *version,
                     const float *latents) {
  LoopGenerator *generator = &loop->generator;
  note_version(loop, version->id);
  give(looper, &generator->latest, latents);
  generator->latest.has_latents = true;
}
