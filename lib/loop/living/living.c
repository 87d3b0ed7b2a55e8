// SPDX-License-Identifier: MIT
#include "loop/living/living.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS_AT_ONCE = 4 }; // After a longer pause, it skips ahead.

Living *living_fit(const Take *take, const Shape *shape, size_t loop, uint64_t seed,
                   Algebra *algebra) {
  const size_t steps = predictor_steps(take->size.length);
  const size_t state_count = 3 * steps + DRIFT_WALKS;
  float *state = mem_new_resident(state_count, sizeof *state);
  Living *living = mem_new(1, sizeof *living);
  *living = (Living){
      .take = take,
      .predictor = predictor_fit(take, shape, loop, algebra),
      .heads = {.steps = steps,
                .step_seconds = (float)take->size.length / (float)steps / (float)shape->rate,
                .mix = state,
                .fatigue = state + steps,
                .wear = state + 2 * steps},
      .walks = state + 3 * steps,
      .ranges = mem_new(2 * shape->features, sizeof(float)),
      .rng = {seed},
      .adrift = true,
      .state = state,
      .state_count = state_count,
  };
  heads_reset(&living->heads);
  drift_measure(take, shape, living->ranges);
  return living;
}

void living_free(Living *living) {
  if (living) {
    predictor_free(living->predictor);
    free(living->ranges);
    free(living->state);
    free(living);
  }
}

bool living_is_still(float life) {
  return life < 0.005F;
}

void living_load(Living *living, const float *state) {
  memcpy(living->state, state, living->state_count * sizeof *state);
  heads_mend(&living->heads);
  living->adrift = true;
}

static void advance(Living *living, const LoopControls *controls, int64_t step,
                    const float *const others[]) {
  Heads *heads = &living->heads;
  const int64_t steps = (int64_t)heads->steps;
  if (living->adrift || step < living->step || step > living->step + MOST_STEPS_AT_ONCE) {
    living->step = step - 1;
    living->adrift = false;
    predictor_seek(living->predictor, heads->mix, (size_t)wrapped(living->step, steps));
  }
  while (living->step < step) {
    predictor_hear(living->predictor, heads->mix, (size_t)wrapped(living->step, steps), others);
    const size_t next = (size_t)wrapped(++living->step, steps);
    float predicted[PREDICTOR_MAX_STEPS];
    predictor_predict(living->predictor, controls->coupling, next, predicted, living->pulls);
    const Temper temper = life_temper(controls->life, (float)living->step / (float)steps);
    heads_follow(heads, predicted, next, &temper, &living->rng);
    drift_walk(living->walks, &living->rng, &temper, heads->step_seconds);
  }
}

static void return_to_take(Living *living) {
  heads_reset(&living->heads);
  memset(living->walks, 0, DRIFT_WALKS * sizeof(float));
  memset(living->pulls, 0, sizeof living->pulls);
  living->adrift = true;
}

void living_play(Living *living, const Shape *shape, const LoopControls *controls, int64_t sample,
                 const float *const others[], float *latents) {
  const int64_t length = living->take->size.length;
  const size_t steps = living->heads.steps;
  if (living_is_still(controls->life)) {
    return_to_take(living);
  } else {
    advance(living, controls, floored(sample * (int64_t)steps, length), others);
  }
  TakeHead sounding[PREDICTOR_MAX_STEPS];
  size_t count = 0;
  for (size_t ahead = 0; ahead < steps; ahead++) {
    const float weight = living->heads.mix[ahead];
    if (weight > 0.0F) {
      const double lead = (double)ahead * (double)length / (double)steps;
      sounding[count++] = (TakeHead){(double)wrapped(sample, length) + lead, weight};
    }
  }
  take_mix(living->take, shape, sounding, count, latents);
  drift_apply(living->walks, living->ranges, shape, latents);
}
