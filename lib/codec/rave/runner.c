// SPDX-License-Identifier: MIT
#include "codec/rave/runner.h"

#include "base/mem.h"
#include "base/path.h"

#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// A model is at rest once its output repeats, but a non-causal one answers some 15 blocks late.
enum { LEAST_SETTLING = 24, MOST_SETTLING = 128, REPEATS_AT_REST = 4 };

const Shim *runner_load_shim(Error *error) {
  char *path = path_of_helper("torch-shim.so");
  void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  const Shim *shim = module ? dlsym(module, SHIM_SYMBOL) : NULL;
  if (!shim) {
    error_format(error,
                 "cannot load libtorch (%s); install the libtorch that livingloop was built "
                 "with, or use the model `builtin`",
                 dlerror());
  }
  free(path);
  return shim;
}

static Runner open_native(const Program *program, const Kernels *kernels, size_t streams,
                          size_t channels) {
  return (Runner){.streams = streams,
                  .planes = plan_planes(channels),
                  .inputs = program->sizes.inputs,
                  .outputs = program->sizes.outputs,
                  .executor = executor_new(program, kernels, streams)};
}

Runners runners_open_native(const Plan *plan, const Kernels *kernels, size_t encode_streams,
                            size_t decode_streams) {
  return (Runners){open_native(&plan->encoder, kernels, encode_streams, plan->facts.channels_in),
                   open_native(&plan->decoder, kernels, decode_streams, plan->facts.channels_out)};
}

static bool open_lane(Runner *runner, const Shim *shim, const ShimModel *model,
                      const ShimMetadata *metadata, bool decoder, size_t streams, Error *error) {
  ShimLane *lane = shim->open(model, decoder, streams, error);
  if (!lane) {
    return false;
  }
  const size_t planes = plan_planes(shim->channels(lane));
  const size_t samples = planes * (size_t)metadata->block;
  const size_t latents = (size_t)metadata->latents;
  *runner = (Runner){.streams = streams,
                     .planes = planes,
                     .inputs = decoder ? latents : samples,
                     .outputs = decoder ? samples : latents,
                     .shim = shim,
                     .lane = lane};
  return true;
}

bool runners_open_loaded(Runners *runners, const Shim *shim, const ShimModel *model,
                         const ShimMetadata *metadata, const size_t streams[2], Error *error) {
  *runners = (Runners){0};
  return open_lane(&runners->encoder, shim, model, metadata, false, streams[0], error) &&
         open_lane(&runners->decoder, shim, model, metadata, true, streams[1], error);
}

bool runners_open_torch(Runners *runners, const char *model, size_t encode_streams,
                        size_t decode_streams, Error *error) {
  *runners = (Runners){0};
  const Shim *shim = runner_load_shim(error);
  ShimMetadata metadata;
  ShimModel *loaded = shim ? shim->load(model, &metadata, error) : NULL;
  if (!loaded) {
    return false;
  }
  const size_t streams[] = {encode_streams, decode_streams};
  const bool opened = metadata.is_rave
                          ? runners_open_loaded(runners, shim, loaded, &metadata, streams, error)
                          : error_set(error, "the file changed while it was loading; try again");
  shim->unload(loaded);
  return opened;
}

// This must not read `failure`, which the thread that runs the original may be writing.
static Runner copy_runner(const Runner *runner) {
  Runner copy = {.streams = 1,
                 .planes = runner->planes,
                 .inputs = runner->inputs,
                 .outputs = runner->outputs,
                 .shim = runner->shim};
  copy.executor = runner->executor ? executor_copy(runner->executor) : NULL;
  copy.lane = runner->lane ? runner->shim->copy(runner->lane, &copy.failure) : NULL;
  return copy;
}

Runners runners_copy(const Runners *runners) {
  return (Runners){copy_runner(&runners->encoder), copy_runner(&runners->decoder)};
}

static void close_runner(Runner *runner) {
  executor_free(runner->executor);
  if (runner->lane) {
    runner->shim->close(runner->lane);
  }
  *runner = (Runner){0};
}

void runners_close(Runners *runners) {
  close_runner(&runners->encoder);
  close_runner(&runners->decoder);
}

static void fill_noise(const void *noises, size_t stream, uint32_t draw, bool uniform,
                       float *values, size_t count) {
  noise_fill(((const Noise *)noises)[stream], draw, uniform ? NOISE_UNIFORM : NOISE_NORMAL, values,
             count);
}

static bool run(Runner *runner, const float *input, float *output, uint32_t wanted,
                const Noise *noise) {
  if (runner->executor) {
    executor_run(runner->executor, input, output, noise, wanted);
    return true;
  }
  if (!runner->lane) {
    return false;
  }
  // A stream must keep its row of the batch, so only those after the last wanted one are spared.
  const size_t streams = wanted ? 32 - (size_t)__builtin_clz(wanted) : 0;
  return streams == 0 || runner->shim->run(runner->lane, input, output, streams,
                                           (ShimNoise){fill_noise, noise}, &runner->failure);
}

bool runner_run(Runner *runner, const float *input, float *output, uint32_t wanted, uint64_t seed,
                uint64_t block, float spread) {
  Noise noise[EXECUTOR_MAX_STREAMS];
  for (size_t stream = 0; stream < runner->streams; stream++) {
    noise[stream] = noise_for(seed, stream, block, spread);
  }
  return run(runner, input, output, wanted & runner_all(runner), noise);
}

void runner_rest(Runner *runner, uint32_t streams) {
  if (runner->executor) {
    executor_rewind(runner->executor, streams);
  } else if (runner->lane && streams) {
    runner->shim->rewind(runner->lane, streams, &runner->failure);
  }
}

void runners_rest(Runners *runners) {
  runner_rest(&runners->encoder, runner_all(&runners->encoder));
  runner_rest(&runners->decoder, runner_all(&runners->decoder));
}

// Every stream ends alike, so the native engine runs one and copies it.
static bool settle(Runner *runner, const float *input, float *output, Error *error) {
  float *inputs = mem_new(runner->streams * runner->inputs, sizeof(float));
  float *outputs = mem_new(runner->streams * runner->outputs, sizeof(float));
  Noise noise[EXECUTOR_MAX_STREAMS];
  for (size_t stream = 0; stream < runner->streams; stream++) {
    memcpy(inputs + stream * runner->inputs, input, runner->inputs * sizeof(float));
    noise[stream] = noise_for(0, 0, 0, 0);
  }
  bool ran = true;
  bool finite = true;
  size_t repeats = 0;
  for (size_t block = 0; ran && block < MOST_SETTLING && repeats < REPEATS_AT_REST; block++) {
    ran = run(runner, inputs, outputs, runner->executor ? 1 : runner_all(runner), noise);
    bool same = block + REPEATS_AT_REST >= LEAST_SETTLING;
    finite = true;
    for (size_t i = 0; i < runner->outputs; i++) {
      same = same && output[i] == outputs[i];
      finite = finite && isfinite(outputs[i]);
      output[i] = outputs[i];
    }
    repeats = same ? repeats + 1 : 0;
  }
  if (runner->executor) {
    executor_mark(runner->executor);
    executor_rewind(runner->executor, runner_all(runner));
  } else {
    ran = ran && runner->shim->mark(runner->lane, &runner->failure);
  }
  free(inputs);
  free(outputs);
  if (!ran) {
    return error_set(error, "the model fails to run (%s); export it again", runner->failure.text);
  }
  return finite || error_set(error, "the model turns silence into NaN or infinity, so its training "
                                    "diverged; export an earlier checkpoint");
}

bool runners_settle(Runners *runners, float *silence, Error *error) {
  float audio[RAVE_MAX_SAMPLES];
  noise_fill(noise_for(0, 0, 0, RUNNER_SILENCE), 0, NOISE_NORMAL, audio, RAVE_MAX_SAMPLES);
  return settle(&runners->encoder, audio, silence, error) &&
         settle(&runners->decoder, silence, audio, error);
}
