// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/model_exports.h"

#include <stdlib.h>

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

static void weights_too_large_to_halve_stay_whole(void **state) {
  (void)state;
  Plan *plan = export_plan("small");
  float *weight = (float *)plan->decoder.weights;
  *weight = 1e5F;
  assert_false(plan_halve(plan));
  assert_true(plan->encoder.halved && !plan->decoder.halved && *weight == 1e5F);
  plan_free(plan);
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
      cmocka_unit_test(weights_too_large_to_halve_stay_whole),
      cmocka_unit_test(the_fuzzing_seed_is_of_this_layout),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
