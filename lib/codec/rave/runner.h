// SPDX-License-Identifier: MIT
// A RAVE's encoder and decoder on either engine, behind the same calls. One thread at a time. On
// the native engine, only opening, copying and closing allocate.
#pragma once

#include "codec/rave/plan.h"
#include "nn/run/executor.h"
#include "shim/shim.h"

/// The level of test silence: far below hearing, yet not zeros, which some models divide by.
#define RUNNER_SILENCE 1e-9F

/// One method. It has an executor or a lane, unless it is a copy that libtorch failed to make.
typedef struct {
  size_t streams;
  size_t planes; ///< Of a stream's audio: 1, or 2 for left and then right.
  size_t inputs; ///< Values in one stream's block.
  size_t outputs;
  Executor *executor;
  const Shim *shim;
  ShimLane *lane;
  Error failure; ///< libtorch's last; empty if it has had none.
} Runner;

typedef struct {
  Runner encoder;
  Runner decoder;
} Runners;

/// Loads the module that holds libtorch, for good. Null on failure.
const Shim *runner_load_shim(Error *error);

/// Borrows `plan`, which must be native.
Runners runners_open_native(const Plan *plan, const Kernels *kernels, size_t encode_streams,
                            size_t decode_streams);

/// `runners` needs closing even on failure.
bool runners_open_torch(Runners *runners, const char *model, size_t encode_streams,
                        size_t decode_streams, Error *error);

/// The same, for a model that is loaded. `metadata` must be in range.
bool runners_open_loaded(Runners *runners, const Shim *shim, const ShimModel *model,
                         const ShimMetadata *metadata, const size_t streams[2], Error *error);

/// Runners with one stream each, at rest, that share the weights. `runners` must be settled, and
/// another thread may be running them. If libtorch fails, so does every run of the copy.
Runners runners_copy(const Runners *runners);

void runners_close(Runners *runners);

/// Plays silence through both until they have forgotten all else, and marks that state as rest.
/// Leaves the latents of silence in `silence`. This allocates.
bool runners_settle(Runners *runners, float *silence, Error *error);

/// One block, with the noise of that `seed` and `block`; `spread` scales what is normal of it.
/// Streams that are not `wanted` may run too, so their input must be valid. False if libtorch
/// fails.
bool runner_run(Runner *runner, const float *input, float *output, uint32_t wanted, uint64_t seed,
                uint64_t block, float spread);

/// The samples of one plane of an encoder's block.
static inline size_t runner_block(const Runner *encoder) {
  return encoder->inputs / encoder->planes;
}

/// Returns the streams whose bits are set to rest.
void runner_rest(Runner *runner, uint32_t streams);

/// The same for every stream of both.
void runners_rest(Runners *runners);

static inline uint32_t runner_all(const Runner *runner) {
  return (1U << runner->streams) - 1;
}
