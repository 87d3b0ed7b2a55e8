// SPDX-License-Identifier: MIT
// Native against libtorch, and both against PyTorch. Usage: test_rave_engines BLOCKS EXPORT...
#include "base/file.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "codec/rave/probe.h"
#include "codec/rave/survey.h"
#include "fixtures/model_exports.h"

#include <stdio.h>
#include <stdlib.h>

enum { STREAMS = 2, LIMIT = -80, FEW_BLOCKS = 6 };

typedef struct {
  const char *name;
  size_t blocks;
} Case;

static double difference(Runners *torch, const Plan *plan, const Kernels *kernels, size_t blocks) {
  runners_rest(torch);
  Runners native = export_on_native(plan, kernels, STREAMS);
  Difference sums = {0};
  for (size_t block = 0; block < blocks; block++) {
    probe_compare(torch, &native, block, &sums);
  }
  runners_close(&native);
  assert_true(sums.signal[0] > 1e-3 && sums.signal[1] > 1e-3);
  return probe_decibels(&sums);
}

// PyTorch took each held chord whole; here it goes block by block.
static void check_reference(Runners *runners, const Bytes *reference) {
  const size_t samples = STREAMS * runners->encoder.inputs;
  const size_t values = STREAMS * runners->encoder.outputs;
  const size_t blocks = reference->size / sizeof(float) / (2 * samples + values);
  const float *sound = (const float *)reference->data;
  float *latents = mem_new(blocks * values, sizeof(float));
  float *decoded = mem_new(blocks * samples, sizeof(float));
  for (size_t i = 0; i < blocks; i++) {
    runner_run(&runners->encoder, sound + i * samples, latents + i * values, UINT32_MAX, 0, i, 0);
    runner_run(&runners->decoder, latents + i * values, decoded + i * samples, UINT32_MAX, 0, i, 0);
  }
  const float *expected = sound + blocks * samples;
  assert_true(decibels_apart(latents, expected, blocks * values) < -100);
  assert_true(decibels_apart(decoded, expected + blocks * values, blocks * samples) < -100);
  free(latents);
  free(decoded);
}

static void check_against_pytorch(const char *name, Runners *torch, const Plan *plan) {
  const char *const referenced[] = {"small", "v2", "non_causal", "stereo", "three_channels", NULL};
  if (suggest_find(name, referenced) < 0) {
    return;
  }
  char *file = mem_format("%s.reference", name);
  char *path = support_model_path(file);
  Bytes reference = {0};
  assert_true(file_read(path, "reference", 1 << 24, &reference, NULL));
  Runners native = export_on_native(plan, kernels_at(0), STREAMS);
  check_reference(torch, &reference);
  check_reference(&native, &reference);
  runners_close(&native);
  free(reference.data);
  free(path);
  free(file);
}

static void engines_agree(void **state) {
  const Case *test = *state;
  Plan *plan = export_plan(test->name);
  Runners torch = export_on_torch(test->name, STREAMS);
  check_against_pytorch(test->name, &torch, plan);
  for (size_t set = 0; kernels_at(set); set++) {
    const bool plain = kernels_at(set) == &kernels_plain;
    if (set == 0 || !plain || plan->size < 1 << 20) {
      const size_t blocks = set == 0 ? test->blocks : FEW_BLOCKS;
      const double decibels = difference(&torch, plan, kernels_at(set), blocks);
      printf("%s, %s, %zu blocks: %.0f dB\n", test->name, kernels_at(set)->name, blocks, decibels);
      assert_true(decibels < LIMIT);
    }
  }
  plan_halve(plan);
  const double halved = difference(&torch, plan, kernels_at(0), 2 * (size_t)FEW_BLOCKS);
  printf("%s, half precision: %.0f dB\n", test->name, halved);
  assert_true(halved < -50);
  runners_close(&torch);
  plan_free(plan);
}

// The byte that has the sign of the first weight of the middle convolution.
static uint8_t *middle_weight(const Program *program) {
  uint8_t *weights = (uint8_t *)program->weights;
  const Step *step = program->steps;
  for (; step < program->steps + program->sizes.steps / 2 || step->kind != STEP_CONV; step++) {
    weights += step->kind == STEP_CONV ? conv_weight_bytes(step->shape, step->format) : 0;
  }
  return weights + weight_size(step->format) - 1;
}

static void one_disturbed_weight_shows(void **state) {
  (void)state;
  Plan *plan = export_plan("small");
  Runners torch = export_on_torch("small", STREAMS);
  const Program *programs[] = {&plan->encoder, &plan->decoder};
  const char *named[] = {"encode differs", "decode differs"};
  for (size_t i = 0; i < COUNT_OF(programs); i++) {
    uint8_t *weight = middle_weight(programs[i]);
    const uint8_t original = *weight;
    *weight ^= 0x80;
    assert_true(difference(&torch, plan, kernels_at(0), FEW_BLOCKS) > LIMIT);
    Error error;
    float decibels = 0;
    assert_false(survey_verify(&torch, plan, &decibels, &error));
    assert_contains(error.text, named[i]);
    *weight = original;
    assert_true(difference(&torch, plan, kernels_at(0), FEW_BLOCKS) < LIMIT);
  }
  runners_close(&torch);
  plan_free(plan);
}

int main(int argc, char **argv) {
  const struct CMUnitTest fixed[] = {cmocka_unit_test(one_disturbed_weight_shows)};
  int failures = cmocka_run_group_tests(fixed, NULL, NULL);
  for (int i = 2; i < argc; i++) {
    Case test = {argv[i], strtoul(argv[1], NULL, 10)};
    const struct CMUnitTest one[] = {{argv[i], engines_agree, .initial_state = &test}};
    failures += cmocka_run_group_tests(one, NULL, NULL);
  }
  return failures;
}
