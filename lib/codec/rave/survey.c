// SPDX-License-Identifier: MIT
#include "codec/rave/survey.h"

#include "base/progress.h"
#include "codec/rave/audition.h"
#include "codec/rave/model_file.h"
#include "codec/rave/probe.h"
#include "nn/compile/planner.h"

#include <inttypes.h>
#include <stdio.h>

enum {
  STREAMS = 2, ///< One alone would not show a model that mixes its streams.
  VERIFIED_BLOCKS = 24,
  TOLERATED_DECIBELS = -70,
};

static bool check_range(const char *what, int64_t value, int least, int most, Error *error) {
  return (value >= least && value <= most) ||
         error_set(error,
                   "the model gives %" PRId64 " as its %s, and livingloop takes %d to %d; "
                   "export it again within that range",
                   value, what, least, most);
}

static bool check_metadata(const ShimMetadata *metadata, Error *error) {
  if (!metadata->is_rave) {
    return error_set(error, "this TorchScript file is not a RAVE, as it has no encode and decode "
                            "with their parameters; use a file from `rave export --streaming`");
  }
  return check_range("number of latents", metadata->latents, 1, RAVE_MAX_LATENTS, error) &&
         check_range("block size", metadata->block, RAVE_MIN_BLOCK, RAVE_MAX_BLOCK, error) &&
         check_range("input channels", metadata->channels_in, 1, RAVE_MAX_CHANNELS, error) &&
         check_range("output channels", metadata->channels_out, 1, RAVE_MAX_CHANNELS, error) &&
         (metadata->sample_rate == 0 ||
          check_range("sample rate", metadata->sample_rate, RAVE_MIN_RATE, RAVE_MAX_RATE, error));
}

static bool open_model(const char *model, Runners *torch, RaveFacts *facts, Error *error) {
  const Shim *shim = runner_load_shim(error);
  if (!shim) {
    return false;
  }
  Error cause;
  ShimMetadata metadata = {0};
  ShimModel *loaded = shim->load(model, &metadata, &cause);
  if (!loaded) {
    return error_set(error,
                     "libtorch cannot load the model (%s); download it again or, if a newer "
                     "PyTorch made it, build livingloop with a newer libtorch",
                     cause.text);
  }
  const bool opened =
      check_metadata(&metadata, error) &&
      runners_open_loaded(torch, shim, loaded, &metadata, (size_t[]){STREAMS, STREAMS}, error);
  shim->unload(loaded);
  facts->sample_rate = (uint32_t)metadata.sample_rate;
  facts->block = (uint32_t)metadata.block;
  facts->latents = (uint32_t)metadata.latents;
  if (opened) {
    facts->channels_in = (uint32_t)shim->channels(torch->encoder.lane);
    facts->channels_out = (uint32_t)shim->channels(torch->decoder.lane);
  }
  return opened;
}

static bool check_kind(Runners *torch, Error *error) {
  if (probe_is_discrete(torch)) {
    return error_set(error, "this is a discrete RAVE, whose latents are code numbers that loops "
                            "cannot predict; use a variational or Wasserstein model");
  }
  if (!probe_is_streaming(torch)) {
    return error_set(error, "the model was exported without streaming, so it would click at every "
                            "block; export it again with `rave export --streaming`");
  }
  return true;
}

static bool compile(const Runner *torch, const char *name, size_t streams, Bytes *bytes,
                    Error *error) {
  const Trace *trace = torch->shim->record(torch->lane, error);
  return (trace && planner_compile(trace, streams, bytes, error)) ||
         error_prefix(error, "in %s, ", name);
}

bool survey_verify(Runners *torch, const Plan *plan, float *decibels, Error *error) {
  Runners native =
      runners_open_native(plan, kernels_at(0), torch->encoder.streams, torch->decoder.streams);
  float silence[RAVE_MAX_LATENTS];
  runners_settle(&native, silence, NULL);
  runners_rest(torch);
  Difference difference = {0};
  for (size_t block = 0; block < VERIFIED_BLOCKS; block++) {
    probe_compare(torch, &native, block, &difference);
  }
  runners_close(&native);
  *decibels = (float)probe_decibels(&difference);
  return *decibels <= TOLERATED_DECIBELS ||
         error_set(error, "the native engine's %s differs from libtorch's by %.0f dB",
                   probe_decibels(&(Difference){{difference.signal[0]}, {difference.error[0]}}) <=
                           TOLERATED_DECIBELS
                       ? "decode"
                       : "encode",
                   *decibels);
}

// Null, with the obstacle noted, if the native engine cannot play the model.
static Plan *make_native(Runners *torch, RaveFacts *facts, Bytes *bytes) {
  Error obstacle;
  Plan *plan = NULL;
  if (compile(&torch->encoder, "encode", 1, bytes, &obstacle) &&
      compile(&torch->decoder, "decode", RAVE_USUAL_LOOPS, bytes, &obstacle)) {
    plan_seal(bytes, facts);
    plan = plan_parse(bytes->data, bytes->size, &obstacle);
  }
  if (plan && survey_verify(torch, plan, &facts->difference, &obstacle)) {
    return plan;
  }
  snprintf(facts->obstacle, sizeof facts->obstacle, "%s", obstacle.text);
  plan_free(plan);
  return NULL;
}

// Through libtorch if there is no plan.
static bool listen_to(const Plan *plan, const char *model, RaveFacts *facts, Error *error) {
  Runners runners = {0};
  if (plan) {
    runners = runners_open_native(plan, kernels_at(0), AUDITION_STREAMS, AUDITION_STREAMS);
  }
  float silence[RAVE_MAX_LATENTS];
  const bool settled =
      (plan || runners_open_torch(&runners, model, AUDITION_STREAMS, AUDITION_STREAMS, error)) &&
      runners_settle(&runners, silence, error);
  if (settled) {
    const size_t rate =
        facts->sample_rate ? facts->sample_rate : (size_t)model_file_guess_rate(model);
    audition_model(&runners, rate, facts);
    facts->has_noise = probe_has_noise(&runners);
  }
  runners_close(&runners);
  return settled;
}

bool survey_model(const char *model, uint64_t identity, Bytes *bytes, Error *error) {
  Progress progress = progress_start("preparing the model");
  RaveFacts facts = {.identity = identity};
  Runners torch = {0};
  float silence[RAVE_MAX_LATENTS];
  bool playable = open_model(model, &torch, &facts, error);
  progress_update(&progress, 0.2);
  playable = playable && runners_settle(&torch, silence, error) && check_kind(&torch, error);
  if (playable) {
    progress_update(&progress, 0.4);
    plan_begin(bytes);
    Plan *plan = make_native(&torch, &facts, bytes);
    progress_update(&progress, 0.8);
    playable = listen_to(plan, model, &facts, error);
    plan_free(plan);
    plan_seal(bytes, &facts);
  }
  runners_close(&torch);
  progress_finish(&progress);
  return playable;
}
