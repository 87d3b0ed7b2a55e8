// SPDX-License-Identifier: MIT
#include "codec/rave/rave.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "build_config.h"
#include "codec/models.h"
#include "codec/rave/cache.h"
#include "codec/rave/model_file.h"
#include "codec/rave/runner.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/// The draw that samples latents, which is none of the model's own.
static const uint32_t SAMPLING_DRAW = UINT32_MAX;

enum { FADE_SAMPLES = 128, TIMED_BLOCKS = 4 };

static const double LONG_DELAY_SECONDS = 0.15;
static const double HEAVY_LOAD = 0.75;

typedef struct {
  uint64_t seed;
  uint64_t blocks;
  uint32_t running; ///< The streams that the last block ran.
} Direction;

// What a codec shares with its copies. Once the codec is open, only the count changes.
typedef struct {
  atomic_size_t references;
  Plan *plan;
  char *name;
  float silence[RAVE_CODEC_LATENTS];
  double block_seconds;
} SharedModel;

typedef struct {
  Codec codec;
  SharedModel *shared;
  bool is_copy;
  uint64_t seed;
  Runners runners;
  Direction encoding;
  Direction decoding;
  Leveller *levellers[CODEC_MAX_STREAMS];
  float spread;
  float *audio; ///< Each stream's block, in the planes that the encoder or the decoder has.
  float features[CODEC_MAX_STREAMS * RAVE_MAX_LATENTS];
} Rave;

static bool has_stream(uint32_t streams, size_t stream) {
  return streams >> stream & 1U;
}

static bool all_finite(const float *values, size_t count) {
  float sum = 0;
  for (size_t i = 0; i < count; i++) {
    sum += values[i] * 0;
  }
  return sum == 0;
}

// A stream that was skipped, or whose numbers went bad, starts again from rest.
static void advance(Runner *runner, Direction *direction, const float *input, float *output,
                    uint32_t wanted, float spread) {
  wanted &= runner_all(runner);
  runner_rest(runner, wanted & ~direction->running);
  if (!runner_run(runner, input, output, wanted, direction->seed, direction->blocks++, spread)) {
    wanted = 0;
  }
  for (size_t stream = 0; stream < runner->streams; stream++) {
    if (has_stream(wanted, stream) &&
        !all_finite(output + stream * runner->outputs, runner->outputs)) {
      wanted &= ~(1U << stream);
    }
  }
  direction->running = wanted;
}

// Copies one stream's block. Two planes become their mean in one, and one plane fills two.
static void convert_planes(const float *from, size_t from_planes, float *to, size_t to_planes,
                           size_t block) {
  if (from_planes > to_planes) {
    for (size_t i = 0; i < block; i++) {
      to[i] = 0.5F * (from[i] + from[block + i]);
    }
    return;
  }
  for (size_t plane = 0; plane < to_planes; plane++) {
    memcpy(to + plane * block, from + plane % from_planes * block, block * sizeof *to);
  }
}

// The latents are the encoder's means. They are sampled as they are decoded, so that the amount of
// noise can change while a loop plays.
static void encode(Codec *codec, const float *audio, float *latents, uint32_t wanted) {
  Rave *rave = (Rave *)codec;
  const CodecInfo *info = &codec->info;
  Runner *encoder = &rave->runners.encoder;
  for (size_t stream = 0; stream < encoder->streams; stream++) {
    if (has_stream(wanted, stream)) {
      float *levelled = rave->audio + stream * encoder->inputs;
      convert_planes(audio + stream * info->channels * info->block, info->channels, levelled,
                     encoder->planes, info->block);
      leveller_apply(rave->levellers[stream], levelled,
                     latents + stream * info->latents + info->features,
                     !has_stream(rave->encoding.running, stream));
    }
  }
  advance(encoder, &rave->encoding, rave->audio, rave->features, wanted, 0);
  for (size_t stream = 0; stream < encoder->streams; stream++) {
    float *own = latents + stream * info->latents;
    if (has_stream(rave->encoding.running, stream)) {
      memcpy(own, rave->features + stream * info->features, info->features * sizeof *own);
    } else {
      memcpy(own, info->silence, info->latents * sizeof *own);
    }
  }
}

static void sample_latents(Rave *rave, size_t stream, const float *means) {
  const size_t count = rave->codec.info.features;
  float *samples = rave->features + stream * count;
  noise_fill(noise_for(rave->decoding.seed, stream, rave->decoding.blocks, rave->spread),
             SAMPLING_DRAW, NOISE_NORMAL, samples, count);
  for (size_t i = 0; i < count; i++) {
    samples[i] = means[i] + rave->shared->plan->facts.spreads[i] * samples[i];
  }
}

static void decode(Codec *codec, const float *latents, float *audio, uint32_t wanted) {
  Rave *rave = (Rave *)codec;
  const CodecInfo *info = &codec->info;
  Runner *decoder = &rave->runners.decoder;
  const uint32_t before = rave->decoding.running;
  for (size_t stream = 0; stream < decoder->streams; stream++) {
    sample_latents(rave, stream,
                   has_stream(wanted, stream) ? latents + stream * info->latents : info->silence);
  }
  advance(decoder, &rave->decoding, rave->features, rave->audio, wanted, rave->spread);
  for (size_t stream = 0; stream < decoder->streams; stream++) {
    float *samples = audio + stream * info->channels * info->block;
    if (!has_stream(rave->decoding.running, stream)) {
      memset(samples, 0, info->channels * info->block * sizeof(float));
      continue;
    }
    const bool fresh = !has_stream(before, stream);
    float *decoded = rave->audio + stream * decoder->outputs;
    leveller_undo(rave->levellers[stream], decoded,
                  latents + stream * info->latents + info->features, fresh);
    // A model at rest may still hum, so it is no continuation of zeros.
    for (size_t plane = 0; fresh && plane < decoder->planes; plane++) {
      for (size_t i = 0; i < FADE_SAMPLES; i++) {
        decoded[plane * info->block + i] *= (float)i / FADE_SAMPLES;
      }
    }
    convert_planes(decoded, decoder->planes, samples, info->channels, info->block);
  }
}

static void reset(Codec *codec) {
  Rave *rave = (Rave *)codec;
  rave->encoding = (Direction){.seed = rave->seed};
  rave->decoding = (Direction){.seed = ~rave->seed};
}

static void set_noise(Codec *codec, float amount) {
  ((Rave *)codec)->spread = amount;
}

static void rave_free(Codec *codec) {
  Rave *rave = (Rave *)codec;
  const Runners *runners = &rave->runners;
  if (codec->ops && !rave->is_copy &&
      (runners->encoder.failure.text[0] || runners->decoder.failure.text[0])) {
    log_warning("%s: blocks were lost to libtorch: %s%s", codec->info.name,
                runners->encoder.failure.text, runners->decoder.failure.text);
  }
  runners_close(&rave->runners);
  for (size_t stream = 0; stream < CODEC_MAX_STREAMS; stream++) {
    leveller_free(rave->levellers[stream]);
  }
  if (atomic_fetch_sub(&rave->shared->references, 1) == 1) {
    plan_free(rave->shared->plan);
    free(rave->shared->name);
    free(rave->shared);
  }
  free(rave->audio);
  free(rave);
}

// It still needs its runners, its `codec` and then allocate_streams.
static Rave *rave_new(SharedModel *shared, uint64_t seed) {
  Rave *rave = mem_new_resident(1, sizeof *rave);
  atomic_fetch_add(&shared->references, 1);
  rave->shared = shared;
  rave->seed = seed;
  rave->spread = 1;
  reset(&rave->codec);
  return rave;
}

static void allocate_streams(Rave *rave) {
  const CodecInfo *info = &rave->codec.info;
  const size_t encoded = rave->runners.encoder.streams;
  const size_t decoded = rave->runners.decoder.streams;
  const size_t streams = encoded > decoded ? encoded : decoded;
  rave->audio = mem_new_resident(streams * info->channels * info->block, sizeof(float));
  for (size_t stream = 0; stream < streams; stream++) {
    rave->levellers[stream] = leveller_new(&rave->shared->plan->facts, info->sample_rate);
  }
}

// Another thread may be playing the original, so this reads only what playing never changes.
static Codec *copy(const Codec *codec) {
  const Rave *original = (const Rave *)codec;
  Rave *rave = rave_new(original->shared, original->seed);
  rave->codec = *codec;
  rave->is_copy = true;
  rave->runners = runners_copy(&original->runners);
  allocate_streams(rave);
  return &rave->codec;
}

static bool start_engine(Rave *rave, const CodecRequest *request, const Kernels *kernels,
                         Error *error) {
  const CodecSettings *settings = request->settings;
  const size_t streams[] = {request->encode_streams ? request->encode_streams : 1,
                            request->decode_streams ? request->decode_streams : 1};
  Plan *plan = rave->shared->plan;
  if (settings->engine != CODEC_ENGINE_TORCH && plan_is_native(plan)) {
    if (settings->precision == CODEC_PRECISION_HALF) {
      plan_halve(plan);
    }
    rave->runners = runners_open_native(plan, kernels, streams[0], streams[1]);
    return true;
  }
  if (settings->engine == CODEC_ENGINE_NATIVE) {
    return error_set(error, "%s; use the engine `auto` or `torch`", plan->facts.obstacle);
  }
  if (settings->engine == CODEC_ENGINE_AUTO) {
    log_standing("model/torch", "%s: playing through libtorch, which is slower: %s",
                 settings->model, plan->facts.obstacle);
  }
  free(plan->stored);
  *plan = (Plan){.facts = plan->facts};
  return runners_open_torch(&rave->runners, settings->model, streams[0], streams[1], error) &&
         ((runner_block(&rave->runners.encoder) == plan->facts.block &&
           rave->runners.encoder.planes == plan_planes(plan->facts.channels_in) &&
           rave->runners.decoder.planes == plan_planes(plan->facts.channels_out) &&
           rave->runners.encoder.outputs == plan->facts.latents) ||
          error_set(error, "the file changed while it was loading; try again"));
}

// This also takes every page fault and first-call stall that a full block can meet.
static double time_blocks(Rave *rave) {
  Codec *codec = &rave->codec;
  float *audio =
      mem_new(CODEC_MAX_STREAMS * codec->info.channels * codec->info.block, sizeof *audio);
  float latents[CODEC_MAX_STREAMS * RAVE_CODEC_LATENTS] = {0};
  double least = INFINITY;
  for (size_t block = 0; block < TIMED_BLOCKS; block++) {
    const double start = clock_thread_seconds();
    encode(codec, audio, latents, 1);
    decode(codec, latents, audio, UINT32_MAX);
    least = fmin(least, clock_thread_seconds() - start);
  }
  free(audio);
  reset(codec);
  return least;
}

static void warn_of_limits(const Rave *rave, const char *model) {
  const CodecInfo *info = &rave->codec.info;
  if (rave->shared->plan->facts.sample_rate == 0) {
    log_standing(
        "model/rate",
        "%s: the file names no sample rate, so it plays at %d Hz; if the pitch is wrong, put "
        "the right rate in its name, as in name_r44100.ts",
        model, info->sample_rate);
  }
  const double delay = (double)info->delay / info->sample_rate;
  if (delay > LONG_DELAY_SECONDS) {
    log_standing(
        "model/causal",
        "%s: the model is not causal, and delays the loops by %.0f ms; for a tight response "
        "use one trained with `--config causal`",
        model, 1000 * delay);
  }
  const double budget = (double)info->block / info->sample_rate;
  if (rave->shared->block_seconds > HEAVY_LOAD * budget) {
    const bool native = rave->runners.decoder.executor != NULL;
    log_standing("model/slow",
                 "%s: too slow to play live on this machine%s, at %.1f ms for each block of %.1f "
                 "ms; use %sfewer loops or a smaller model",
                 model, native ? "" : " through libtorch", 1000 * rave->shared->block_seconds,
                 1000 * budget,
                 native && !rave->shared->plan->decoder.halved ? "`precision: half`, " : "");
  }
}

static bool start(Rave *rave, const CodecRequest *request, const Kernels *kernels, Error *error) {
  static const CodecOps SAMPLING = {encode, decode, reset, set_noise, copy, rave_free};
  static const CodecOps EXACT = {encode, decode, reset, NULL, copy, rave_free};
  const char *model = request->settings->model;
  if (!BUILD_HAS_TORCH) {
    return error_set(error,
                     "this livingloop was built without libtorch, so it cannot load RAVE "
                     "files; use the model `builtin`, or install libtorch-dev and build again");
  }
  SharedModel *shared = rave->shared;
  shared->plan = cache_obtain(model, error);
  if (!shared->plan || !start_engine(rave, request, kernels, error) ||
      !runners_settle(&rave->runners, shared->silence, error)) {
    return false;
  }
  const RaveFacts *facts = &shared->plan->facts;
  shared->name = mem_copy_text(path_name(model));
  rave->codec.ops = facts->has_noise ? &SAMPLING : &EXACT;
  rave->codec.info = (CodecInfo){
      .name = shared->name,
      .engine = rave->runners.decoder.executor ? "native" : "torch",
      .identity = facts->identity,
      .sample_rate = facts->sample_rate ? (int)facts->sample_rate : model_file_guess_rate(model),
      .block = facts->block,
      .channels = facts->channels_in > 1 || facts->channels_out > 1 ? 2 : 1,
      .latents = facts->latents + LEVELLER_VALUES,
      .features = facts->latents,
      .delay = facts->delay,
      .encoder_delay = (size_t)facts->encoder_blocks * facts->block,
      .encodes_stereo = facts->channels_in > 1,
      .silence = shared->silence,
  };
  leveller_silence(shared->silence + facts->latents);
  allocate_streams(rave);
  shared->block_seconds = time_blocks(rave);
  warn_of_limits(rave, model);
  return true;
}

// A bare name such as `guitar` means a fetched model, unless a file has that name.
static char *find_fetched(const char *model) {
  const char *name = path_name(model);
  return !strchr(name, '.') && access(model, F_OK) != 0 ? models_find(name, NULL, NULL) : NULL;
}

Codec *rave_open(const CodecRequest *request, const Kernels *kernels, Error *error) {
  Rave *rave = rave_new(mem_new_resident(1, sizeof(SharedModel)), request->seed);
  CodecSettings settings = *request->settings;
  CodecRequest resolved = *request;
  resolved.settings = &settings;
  char *fetched = find_fetched(settings.model);
  settings.model = fetched ? fetched : settings.model;
  Codec *codec = &rave->codec;
  if (!start(rave, &resolved, kernels, error)) {
    error_format_prefix(error, "%s: ", settings.model);
    rave_free(codec);
    codec = NULL;
  }
  free(fetched);
  return codec;
}

Codec *codec_rave_open(const CodecRequest *request, Error *error) {
  return rave_open(request, kernels_at(0), error);
}

const Plan *rave_plan(const Codec *codec) {
  return ((const Rave *)codec)->shared->plan;
}

double rave_block_seconds(const Codec *codec) {
  return ((const Rave *)codec)->shared->block_seconds;
}
