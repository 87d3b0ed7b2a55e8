// SPDX-License-Identifier: MIT
#include "loop/core/model_pass.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static const double SLICE_SECONDS = 2.0;
// A model has a memory of its own, and falters until that is full.
static const double WARM_UP_SECONDS = 0.25;

// One stream of the codec.
typedef struct {
  WorkerTools *tools;
  const Waveform *source;
  bool looped;
  float *audio; // [channel][sample], with room for stereo.
  float *latents;
} CodecRun;

static CodecRun run_begin(WorkerTools *tools, const Waveform *source, bool looped, float noise) {
  Codec *codec = tools->codec;
  codec->ops->reset(codec);
  if (codec->ops->set_noise) {
    codec->ops->set_noise(codec, noise);
  }
  return (CodecRun){tools, source, looped,
                    mem_new(LOOPER_MAX_CHANNELS * codec->info.block, sizeof(float)),
                    mem_new(codec->info.latents, sizeof(float))};
}

static void run_end(CodecRun *run) {
  free(run->audio);
  free(run->latents);
}

static int64_t warm_up_blocks(const LooperSizes *sizes) {
  const int64_t memory = sizes->transparent ? 0 : sizes_samples(sizes, WARM_UP_SECONDS);
  return (sizes->delay + memory) / sizes->block_size + 1;
}

// A take is heard as it was played, pre-roll and all, with its loop before and after that.
static void read_source(const CodecRun *run, int channel, int64_t at, float *samples,
                        int64_t count) {
  const Waveform *source = run->source;
  waveform_read(source, channel, at, samples, (size_t)count);
  for (int64_t i = 0; run->looped && i < count; i++) {
    if (at + i < -source->pre_roll || at + i >= source->length) {
      samples[i] = source->planes[channel][wrapped(at + i, source->length)];
    }
  }
}

static void encode(const CodecRun *run, int64_t at) {
  const LooperSizes *sizes = run->tools->sizes;
  const int64_t size = sizes->block_size;
  read_source(run, 0, at, run->audio, size);
  read_source(run, 1, at, run->audio + size, size);
  for (int64_t i = 0; sizes->codec_channels == 1 && i < size; i++) {
    run->audio[i] = 0.5F * (run->audio[i] + run->audio[size + i]);
  }
  codec_encode(run->tools->codec, run->audio, run->latents, 1U);
  for (size_t i = 0; i < sizes->latents; i++) {
    run->latents[i] = sane(run->latents[i], LARGEST_LATENT);
  }
}

float *model_encode(WorkerTools *tools, const Waveform *take, int64_t at, size_t count) {
  const LooperSizes *sizes = tools->sizes;
  float *latents = mem_new(count * sizes->latents, sizeof *latents);
  CodecRun run = run_begin(tools, take, true, 0.0F);
  for (int64_t block = -warm_up_blocks(sizes); block < (int64_t)count; block++) {
    encode(&run, at + block * sizes->block_size);
    if (block >= 0) {
      memcpy(latents + (size_t)block * sizes->latents, run.latents, sizes->latents * sizeof(float));
    }
  }
  run_end(&run);
  return latents;
}

// The sample of the source at which a block's decoded sound starts.
static int64_t decoded_start(const ModelPass *pass, const LooperSizes *sizes, int64_t block) {
  return block * sizes->block_size - pass->audio.pre_roll - sizes->delay;
}

// An encoder that hears only the mean of a stereo source loses its width. So the decoded sound
// takes the place of the mean on each side, in the share that the side has of it.
static void restore_width(const CodecRun *run, int64_t at) {
  const Waveform *source = run->source;
  const LooperSizes *sizes = run->tools->sizes;
  const int64_t size = sizes->block_size;
  float balances[2];
  for (int edge = 0; edge < 2; edge++) {
    const int64_t first = larger(smaller(at + edge * size, source->length) - USUAL_BLOCK, 0);
    balances[edge] =
        waveform_width(source, first, smaller(2L * USUAL_BLOCK, source->length - first)).balance;
  }
  for (int64_t i = larger(-source->pre_roll - at, 0); i < smaller(size, source->length - at); i++) {
    const float balance = balances[0] + (balances[1] - balances[0]) * (float)i / (float)size;
    const float mean = 0.5F * (source->planes[0][at + i] + source->planes[1][at + i]);
    const float decoded[] = {run->audio[i], run->audio[(sizes->codec_channels - 1) * size + i]};
    run->audio[i] = source->planes[0][at + i] + (1.0F + balance) * (decoded[0] - mean);
    run->audio[size + i] = source->planes[1][at + i] + (1.0F - balance) * (decoded[1] - mean);
  }
}

// If it `overlaps`, the slice before has left its own idea of this block, which it fades from.
static void store_audio(ModelPass *pass, const CodecRun *run, int64_t block, bool overlaps) {
  const LooperSizes *sizes = run->tools->sizes;
  const Waveform *audio = &pass->audio;
  const int64_t size = sizes->block_size;
  const int64_t at = decoded_start(pass, sizes, block);
  if (run->source->channels > 1 && !run->tools->codec->info.encodes_stereo) {
    restore_width(run, at);
  }
  for (int channel = 0; channel < audio->channels; channel++) {
    for (int64_t i = larger(-audio->pre_roll - at, 0); i < smaller(size, audio->length - at); i++) {
      float *sample = &audio->planes[channel][at + i];
      const float share = overlaps ? eased((float)i / (float)size) : 1.0F;
      *sample += share * (sane(run->audio[channel * size + i], LOUDEST_SAMPLE) - *sample);
    }
  }
}

// Loud blocks count most, so that rests do not pull it toward silence.
static void measure_mean(ModelPass *pass, const LooperSizes *sizes) {
  const size_t count = (size_t)smaller(TIMBRE_LATENTS, (int64_t)sizes->features);
  float sum[TIMBRE_LATENTS] = {0};
  float weights = 1e-20F;
  for (int64_t block = 0; block < pass->blocks; block++) {
    const int64_t at = decoded_start(pass, sizes, block);
    if (at >= 0 && at + sizes->block_size <= pass->source->length) {
      const float weight = sqrtf(waveform_power(pass->source, at, sizes->block_size));
      vector_add(sum, pass->latents + (size_t)block * pass->width, weight, count);
      weights += weight;
    }
  }
  for (size_t i = 0; i < count; i++) {
    pass->mean[i] = (int8_t)clamped(TIMBRE_LATENT_ONE * sum[i] / weights, -INT8_MAX, INT8_MAX);
  }
}

// Each slice warms the codec up afresh, so the result does not depend on what ran in between.
static void advance(ModelPass *pass, WorkerTools *tools, int64_t count, const float *offsets) {
  const LooperSizes *sizes = tools->sizes;
  const int64_t first = pass->ready;
  const int64_t end = smaller(first + count + 1, pass->blocks);
  CodecRun run = run_begin(tools, pass->source, pass->take != NULL, pass->noise);
  for (int64_t block = first - warm_up_blocks(sizes); block < end; block++) {
    encode(&run, decoded_start(pass, sizes, block) + sizes->delay);
    if (offsets) {
      vector_add(run.latents, offsets, 1,
                 (size_t)smaller(TIMBRE_LATENTS, (int64_t)sizes->features));
    }
    if (!sizes->transparent) {
      codec_decode(tools->codec, run.latents, run.audio, 1U);
    }
    if (block < first) {
      continue;
    }
    memcpy(pass->latents + (size_t)block * pass->width, run.latents, pass->width * sizeof(float));
    if (!sizes->transparent) {
      store_audio(pass, &run, block, block == first && first > 0);
    }
    pass->ready = block; // The latest block is held back, for the next slice to fade from.
  }
  run_end(&run);
  if (end == pass->blocks) {
    if (!sizes->transparent) {
      measure_mean(pass, sizes);
    }
    pass->ready = end;
  }
}

void model_pass_release(ModelPass *pass) {
  if (pass && atomic_fetch_sub(&pass->references, 1) == 1) {
    take_release(pass->take);
    waveform_clear(&pass->audio);
    free(pass->latents);
    free(pass);
  }
}

static void release_held(Held *held) {
  model_pass_release((ModelPass *)held);
}

static ModelPass *new_pass(const LooperSizes *sizes, const Waveform *source, float noise) {
  ModelPass *pass = mem_new(1, sizeof *pass);
  pass->held = (Held){release_held, 1};
  pass->references = 1;
  pass->source = source;
  pass->noise = noise;
  pass->blocks = (source->pre_roll + source->length + sizes->delay) / sizes->block_size + 1;
  pass->width = sizes->transparent ? sizes->features : sizes->latents;
  pass->latents = mem_new_resident((size_t)pass->blocks * pass->width, sizeof(float));
  pass->audio = sizes->transparent
                    ? (Waveform){.pre_roll = source->pre_roll}
                    : waveform_make((int)larger(source->channels, sizes->codec_channels),
                                    source->pre_roll, source->length);
  return pass;
}

ModelPass *model_pass_run(WorkerTools *tools, const Waveform *source, float noise,
                          const float *offsets) {
  ModelPass *pass = new_pass(tools->sizes, source, noise);
  advance(pass, tools, pass->blocks, offsets);
  return pass;
}

ModelPass *model_pass_start(WorkerTools *tools, Take *take, float noise) {
  ModelPass *pass = new_pass(tools->sizes, &take->audio, noise);
  pass->take = take_share(take);
  pass->references = 2;
  ModelPass **place = &tools->passing;
  while (*place && (*place)->blocks - (*place)->ready <= pass->blocks) {
    place = &(*place)->next;
  }
  pass->next = *place;
  *place = pass;
  return pass;
}

static void drop_first(WorkerTools *tools) {
  ModelPass *pass = tools->passing;
  tools->passing = pass->next;
  model_pass_release(pass);
}

void model_passes_advance(WorkerTools *tools) {
  while (tools->passing && tools->passing->references == 1) { // Its loop has let go of it.
    drop_first(tools);
  }
  if (tools->passing) {
    const LooperSizes *sizes = tools->sizes;
    advance(tools->passing, tools, sizes_samples(sizes, SLICE_SECONDS) / sizes->block_size, NULL);
    if (model_pass_is_complete(tools->passing)) {
      drop_first(tools);
    }
  }
}

void model_passes_abandon(WorkerTools *tools) {
  while (tools->passing) {
    drop_first(tools);
  }
}

const Waveform *model_pass_audio(const ModelPass *pass, const LooperSizes *sizes, int64_t end) {
  return pass && pass->audio.planes[0] &&
                 decoded_start(pass, sizes, pass->ready) >= smaller(end, pass->audio.length)
             ? &pass->audio
             : NULL;
}

const float *model_pass_latents(const ModelPass *pass, const LooperSizes *sizes, int64_t sample) {
  if (!pass) {
    return NULL;
  }
  const int64_t nearest =
      (sample - decoded_start(pass, sizes, 0) + sizes->block_size / 2) / sizes->block_size;
  const int64_t block = smaller(larger(nearest, 0), pass->blocks - 1);
  return block < pass->ready ? pass->latents + (size_t)block * pass->width : NULL;
}
