// SPDX-License-Identifier: MIT
#include "loop/living/heads.h"

#include "loop/core/vector.h"

#include <stdbool.h>
#include <string.h>

enum {
  FAVOURITES = 2, // More heads than this at full weight blur the notes.
  PEAK_REACH = 2, // Steps. Heads closer than this would smear an attack, and drift out of time.
  WEAR_STEPS = 6, // How far ahead a head sees wear.
};
// Each takes that many powers of e off the appeal of a head, for a fatigue or a wear of 1.
static const float FATIGUE_COST = 12.0F;
static const float WEAR_COST = 2.0F;
// How far chance spreads fatigue. Without it, a repeated riff settles into a cycle of jumps.
static const float WHIM = 0.07F;
static const float FAINTEST_HEAD = 0.02F;

static float share_of_step(const Heads *heads, float seconds) {
  return 1.0F - expf(-heads->step_seconds / seconds);
}

void heads_reset(Heads *heads) {
  memset(heads->mix, 0, heads->steps * sizeof(float));
  memset(heads->fatigue, 0, heads->steps * sizeof(float));
  memset(heads->wear, 0, heads->steps * sizeof(float));
  heads->mix[0] = 1.0F;
}

void heads_mend(Heads *heads) {
  float sum = 0.0F;
  for (size_t i = 0; i < heads->steps; i++) {
    heads->mix[i] = sane(clamped(heads->mix[i], 0.0F, 1.0F), 1.0F);
    heads->fatigue[i] = clamped(heads->fatigue[i], -1.0F, 1.0F);
    heads->wear[i] = clamped(heads->wear[i], 0.0F, 16.0F);
    sum += heads->mix[i];
  }
  if (sum == 0.0F) {
    heads_reset(heads);
    return;
  }
  for (size_t i = 0; i < heads->steps; i++) {
    heads->mix[i] /= sum;
  }
}

static void tire(Heads *heads, size_t step, float seconds, Rng *rng) {
  const float share = share_of_step(heads, seconds);
  const float whim = WHIM * sqrtf(24.0F * share); // For uniform noise, to spread by WHIM.
  const float kept_wear = 1.0F - 1.0F / (float)heads->steps;
  for (size_t ahead = 0; ahead < heads->steps; ahead++) {
    float *fatigue = &heads->fatigue[ahead];
    float *wear = &heads->wear[(step + ahead) % heads->steps];
    *fatigue = sane(
        *fatigue + share * (heads->mix[ahead] - *fatigue) + whim * (rng_uniform(rng) - 0.5F), 2.0F);
    *wear = sane(*wear * kept_wear + heads->mix[ahead], 32.0F);
  }
}

static bool is_peak(const float *values, size_t count, size_t at) {
  for (size_t apart = 1; apart <= PEAK_REACH && 2 * apart < count; apart++) {
    if (values[(at + apart) % count] > values[at] ||
        values[(at + count - apart) % count] >= values[at]) {
      return false;
    }
  }
  return true;
}

static float appeal(const Heads *heads, const float *predicted, size_t step, size_t ahead) {
  if (!(predicted[ahead] > 0.0F) || !is_peak(predicted, heads->steps, ahead)) {
    return 0.0F;
  }
  float wear = 0.0F;
  for (size_t further = 1; further <= WEAR_STEPS; further++) {
    wear += heads->wear[(step + ahead + further) % heads->steps] / WEAR_STEPS;
  }
  return predicted[ahead] * expf(-FATIGUE_COST * heads->fatigue[ahead] - WEAR_COST * wear);
}

typedef struct {
  size_t ahead;
  float weight;
} Choice;

// Each favourite weighs what it leads the next best by, so that a change of rank makes no jump.
static void choose(const Heads *heads, const float *predicted, size_t step,
                   Choice best[FAVOURITES + 1]) {
  for (size_t ahead = 0; ahead < heads->steps; ahead++) {
    Choice choice = {ahead, appeal(heads, predicted, step, ahead)};
    for (size_t rank = 0; rank <= FAVOURITES; rank++) {
      if (choice.weight > best[rank].weight) {
        const Choice beaten = best[rank];
        best[rank] = choice;
        choice = beaten;
      }
    }
  }
  for (size_t rank = 0; rank < FAVOURITES; rank++) {
    best[rank].weight -= best[FAVOURITES].weight;
  }
}

void heads_follow(Heads *heads, const float *predicted, size_t step, const Temper *temper,
                  Rng *rng) {
  tire(heads, step, temper->fatigue_seconds, rng);
  Choice best[FAVOURITES + 1] = {0};
  choose(heads, predicted, step, best);
  float sum = 0.0F;
  for (size_t rank = 0; rank < FAVOURITES; rank++) {
    sum += best[rank].weight;
  }

  const float freedom = sum > 1e-30F ? temper->freedom : 0.0F;
  const float share = share_of_step(heads, temper->handover_seconds);
  for (size_t ahead = 0; ahead < heads->steps; ahead++) {
    heads->mix[ahead] -= share * (heads->mix[ahead] + FAINTEST_HEAD);
  }
  heads->mix[0] += share * (1.0F - freedom);
  for (size_t rank = 0; freedom > 0.0F && rank < FAVOURITES; rank++) {
    heads->mix[best[rank].ahead] += share * freedom * best[rank].weight / sum;
  }
  heads_mend(heads);
}
