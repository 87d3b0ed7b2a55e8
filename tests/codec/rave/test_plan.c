// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/model_exports.h"
#include "nn/compile/planner.h"

#include <stdlib.h>
#include <string.h>

static size_t count_steps(const Program *program, StepKind kind) {
  size_t count = 0;
  for (size_t i = 0; i < program->sizes.steps; i++) {
    count += program->steps[i].kind == kind;
  }
  return count;
}

// v2 and v3 have 60 convolutions, with over 100 activations and sums between them.
static void what_lies_between_convolutions_is_fused(void **state) {
  (void)state;
  const char *names[] = {"small", "v3_narrow"};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    Plan *plan = export_plan(names[i]);
    assert_int_equal(
        count_steps(&plan->encoder, STEP_CONV) + count_steps(&plan->decoder, STEP_CONV), 60);
    assert_in_range(count_steps(&plan->encoder, STEP_POINTWISE), 0, 6);
    assert_in_range(count_steps(&plan->decoder, STEP_POINTWISE), 0, 6);
    plan_free(plan);
  }
}

static void any_damage_is_refused(void **state) {
  (void)state;
  Plan *plan = export_plan("assorted");
  Rng rng = {1};
  for (size_t trial = 0; trial < 500; trial++) {
    const size_t place = trial < 100 ? trial : rng_below(&rng, (uint32_t)plan->size);
    plan->stored[place] ^= 1U << trial % 8;
    assert_null(plan_parse(plan->stored, plan->size, NULL));
    plan->stored[place] ^= 1U << trial % 8;
    assert_null(plan_parse(plan->stored, place, NULL));
  }
  Plan *copy = plan_parse(plan->stored, plan->size, NULL);
  assert_non_null(copy);
  plan_free(copy);
  plan_free(plan);
}

static void a_step_out_of_bounds_is_refused_despite_its_checksum(void **state) {
  (void)state;
  Plan *plan = export_plan("assorted");
  for (size_t i = 0; i < plan->decoder.sizes.steps; i++) {
    Step *step = (Step *)&plan->decoder.steps[i];
    const Address result = step->result;
    step->result = plan->decoder.sizes.memory;
    plan_stamp(plan->stored, plan->size);
    Error error;
    assert_null(plan_parse(plan->stored, plan->size, &error));
    assert_contains(error.text, "out of bounds");
    step->result = result;
  }
  plan_free(plan);
}

// Each channel has a scale of its own, so none is too large for half precision or drowned by
// others.
static void short_weights_of_any_size_keep_their_digits(void **state) {
  (void)state;
  enum { SIZE = 192 };
  static float weights[SIZE * SIZE];
  static Origin origins[2][SIZE];
  float input[SIZE];
  double expected[SIZE] = {0};
  Rng rng = {1};
  for (size_t i = 0; i < SIZE; i++) {
    input[i] = 1 + rng_uniform(&rng);
    origins[0][i].element = 1 + (uint32_t)i;
    origins[1][i].element = 1 + SIZE + (uint32_t)i;
  }
  for (size_t i = 0; i < COUNT_OF(weights); i++) {
    weights[i] = powf(10, (float)(i / SIZE % 16) - 8) * rng_uniform(&rng);
    expected[i / SIZE] += (double)weights[i] * input[i % SIZE];
  }
  const int64_t row[] = {1, SIZE, 1};
  const TraceValue arguments[] = {
      {"input", 3, row, SIZE, .values = input, .origins = origins[0]},
      {"weight", 3, (int64_t[]){SIZE, SIZE, 1}, COUNT_OF(weights), .values = weights},
      {"padding", .count = 1, .values = (float[]){0}}};
  const TraceValue result = {"", 3, row, SIZE, .values = input, .origins = origins[1]};
  const TraceOp conv = {"conv1d", arguments, COUNT_OF(arguments), result, 1 + SIZE};
  Bytes bytes = {0};
  assert_true(planner_compile(&(Trace){&conv, 1, SIZE, 1 + 2 * SIZE, result}, 1, &bytes, NULL));
  uint8_t *aligned = memcpy(mem_new_resident(bytes.size, 1), bytes.data, bytes.size);
  Program program;
  assert_true(program_read(&program, &(ByteReader){aligned, bytes.size}, NULL));
  for (WeightFormat format = WEIGHTS_FIXED; format <= WEIGHTS_HALF; format++) {
    assert_int_equal(program_cost(&program).stored_bytes, COUNT_OF(weights) * weight_size(format));
    Executor *executor = executor_new(&program, kernels_at(0), 1);
    float output[SIZE];
    executor_run(executor, input, output, &(Noise){0}, 1);
    executor_free(executor);
    for (size_t i = 0; i < SIZE; i++) {
      assert_near(output[i] / expected[i], 1, format == WEIGHTS_FIXED ? 2e-6 : 2e-4);
    }
    if (format == WEIGHTS_FIXED) {
      program_halve(&program);
    }
  }
  free(aligned);
  free(bytes.data);
}

// Else the fuzzer would never get past the header. tests/fuzz/fuzz_plan.c says how to renew it.
static void the_fuzzing_seed_is_of_this_layout(void **state) {
  (void)state;
  char *path = support_source_path("tests/fuzz/corpus/plan/assorted");
  Bytes seed = {0};
  assert_true(file_read(path, "seed", 1 << 20, &seed, NULL));
  plan_stamp(seed.data, seed.size);
  Plan *plan = plan_parse(seed.data, seed.size, NULL);
  assert_true(plan && count_steps(&plan->decoder, STEP_MIX) > 0);
  plan_free(plan);
  free(seed.data);
  free(path);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(what_lies_between_convolutions_is_fused),
      cmocka_unit_test(any_damage_is_refused),
      cmocka_unit_test(a_step_out_of_bounds_is_refused_despite_its_checksum),
      cmocka_unit_test(short_weights_of_any_size_keep_their_digits),
      cmocka_unit_test(the_fuzzing_seed_is_of_this_layout),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
