// SPDX-License-Identifier: MIT
#include "loop/living/memory.h"

#include "base/inline.h"
#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

static const float ONE = 4096.0F;       // Leaves room for the sum of the products.
static const float MOST_PASSES = 5.0F;  // A new pass counts for a fifth at least.
static const float FAINTEST = 0.12F;    // Differences from the mean under this match nothing.
static const float COST_OF_LEAP = 0.1F; // For the whole length of the take.

enum { RESCALE_MOMENTS = 64, AT_ONCE = 8, AHEAD = 32 };

Memory memory_make(size_t count) {
  return (Memory){.count = count,
                  .bands = mem_new_resident(count + AT_ONCE, sizeof(int16_t[EAR_BANDS])),
                  .passes = mem_new_resident(count, sizeof(float)),
                  .scales = mem_new_resident(count + AT_ONCE, sizeof(float)),
                  .matches = mem_new_resident(count + AT_ONCE, sizeof(float))};
}

void memory_clear(Memory *memory) {
  free(memory->bands);
  free(memory->passes);
  free(memory->scales);
  free(memory->matches);
}

static float mean_of(const Memory *memory, int band) {
  return memory->sum[band] * (1.0F / (float)memory->known);
}

// A drone differs too little from its mean to say where it is, and so leads nobody.
static float scale_of(const float *centred) {
  return 1.0F / sqrtf(vector_dot(centred, centred, EAR_BANDS) + FAINTEST * FAINTEST);
}

static void rescale(Memory *memory, size_t moment) {
  float centred[EAR_BANDS];
  for (int band = 0; band < EAR_BANDS; band++) {
    centred[band] = (float)memory->bands[moment][band] / ONE - mean_of(memory, band);
  }
  memory->scales[moment] = memory->passes[moment] > 0.0F ? scale_of(centred) : 0.0F;
}

void memory_learn(Memory *memory, size_t moment, const float *bands) {
  if (ear_is_silent(bands)) {
    return; // Or any sound would match all the moments that were not.
  }
  memory->known += memory->passes[moment] == 0.0F;
  memory->passes[moment] = fminf(memory->passes[moment] + 1.0F, MOST_PASSES);
  for (int band = 0; band < EAR_BANDS; band++) {
    int16_t *held = &memory->bands[moment][band];
    const float wanted = ONE * clamped(bands[band], 0.0F, 1.0F);
    const int16_t step = (int16_t)((wanted - (float)*held) / memory->passes[moment]);
    *held = (int16_t)(*held + step);
    memory->sum[band] += (float)step / ONE;
  }
  rescale(memory, moment);
}

void memory_settle(Memory *memory) {
  for (size_t moment = 0; memory->known > 0 && moment < memory->count; moment++) {
    rescale(memory, moment);
  }
}

typedef struct {
  int16_t bands[EAR_BANDS];
  float with_mean; ///< Their product with the memory's mean.
  float gain;
  float kept;
} SoughtMoment;

INLINE int32_t product(const SoughtMoment *sought, const int16_t *bands) {
  int32_t sum = 0;
#pragma GCC unroll 8
  for (int band = 0; band < EAR_BANDS; band++) {
    sum += sought->bands[band] * bands[band];
  }
  return sum;
}

INLINE Quad products(const SoughtMoment *sought, int16_t (*bands)[EAR_BANDS]) {
  const QuadInts sums = {product(sought, bands[0]), product(sought, bands[1]),
                         product(sought, bands[2]), product(sought, bands[3])};
  return __builtin_convertvector(sums, Quad);
}

// Most of a band's processor time goes here, so it takes eight moments at once. The last few lie
// in the arrays' padding.
INLINE void match_all(Memory *memory, const SoughtMoment *given) {
  const SoughtMoment sought = *given;
  const Memory held = *memory;
  float before = held.matches[held.count - 1];
  for (size_t at = 0; at < held.count; at += AT_ONCE) {
    // The memories of long takes outgrow the cache.
    const char *ahead = (const char *)held.bands[at + AHEAD < held.count ? at + AHEAD : at];
#pragma GCC unroll 16
    for (size_t line = 0; line < AT_ONCE * sizeof *held.bands; line += CACHE_LINE) {
      __builtin_prefetch(ahead + line);
    }
    const Quad sums[] = {products(&sought, held.bands + at),
                         products(&sought, held.bands + at + 4)};
    const Quad old[] = {quad_load(held.matches + at), quad_load(held.matches + at + 4)};
    const Quad scales[] = {quad_load(held.scales + at), quad_load(held.scales + at + 4)};
#pragma GCC unroll 2
    for (size_t half = 0; half < 2; half++) {
      const Quad match = (sums[half] - sought.with_mean) * sought.gain;
      const Quad next = sought.kept * quad_push(before, old[half]) + match * scales[half];
      memcpy(held.matches + at + 4 * half, &next, sizeof next);
      before = old[half][3];
    }
  }
}

#if defined(__x86_64__)
// The same results, in half the instructions.
__attribute__((target("avx2"))) static void match_all_in_avx2(Memory *memory,
                                                              const SoughtMoment *sought) {
  match_all(memory, sought);
}
#endif

// A match is the cosine between two moments less the mean, summed along the diagonal with a leak.
void memory_compare(Memory *memory, const float *bands, float kept) {
  if (memory->known == 0) {
    return;
  }
  // The mean moves as it learns, so the scales are renewed in turn.
  for (size_t turn = 0; turn <= memory->count / RESCALE_MOMENTS; turn++) {
    memory->rescaled = (memory->rescaled + 1) % memory->count;
    rescale(memory, memory->rescaled);
  }
  float centred[EAR_BANDS];
  for (int band = 0; band < EAR_BANDS; band++) {
    centred[band] = bands[band] - mean_of(memory, band);
  }
  const float scale = ear_is_silent(bands) ? 0.0F : scale_of(centred);
  SoughtMoment sought = {.gain = (1.0F - kept) / (ONE * ONE), .kept = kept};
  for (int band = 0; band < EAR_BANDS; band++) {
    sought.bands[band] = (int16_t)(ONE * scale * centred[band]);
    sought.with_mean += (float)sought.bands[band] * ONE * mean_of(memory, band);
  }
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) {
    match_all_in_avx2(memory, &sought);
    return;
  }
#endif
  match_all(memory, &sought);
}

void memory_lose_place(Memory *memory) {
  if (memory->count > 0) {
    memset(memory->matches, 0, memory->count * sizeof(float));
  }
}

static float match_of(const Memory *memory, int64_t moment) {
  return memory->matches[wrapped(moment, (int64_t)memory->count)];
}

float memory_match_at(const Memory *memory, double moment) {
  const int64_t before = (int64_t)floor(moment);
  return memory->known > 0 ? fmaxf(match_of(memory, before), match_of(memory, before + 1)) : 0.0F;
}

double memory_best(const Memory *memory, double expected) {
  if (memory->known == 0) {
    return expected;
  }
  const float count = (float)memory->count;
  const float near = (float)wrapped((int64_t)expected, (int64_t)memory->count);
  int64_t best = 0;
  float most = -INFINITY;
  for (size_t moment = 0; moment < memory->count; moment++) {
    if (memory->matches[moment] > most) {
      const float leap = fabsf((float)moment - near) / count;
      const float merit = memory->matches[moment] - COST_OF_LEAP * (leap < 0.5F ? leap : 1 - leap);
      best = merit > most ? (int64_t)moment : best;
      most = merit > most ? merit : most;
    }
  }
  const float before = match_of(memory, best - 1);
  const float after = match_of(memory, best + 1);
  const float bend = 2.0F * match_of(memory, best) - before - after;
  return (double)best + (bend > 0 ? clamped(0.5F * (after - before) / bend, -0.5F, 0.5F) : 0.0F);
}

void memory_save(const Memory *memory, float *values) {
  for (size_t moment = 0; moment < memory->count; moment++, values += MEMORY_SAVED_VALUES) {
    for (int band = 0; band < EAR_BANDS; band++) {
      values[band] = (float)memory->bands[moment][band] / ONE;
    }
    values[EAR_BANDS] = memory->passes[moment];
  }
}

void memory_load(Memory *memory, const float *values, size_t moments) {
  for (size_t moment = 0; moment < memory->count; moment++) {
    const float *saved = values + moment * moments / memory->count * MEMORY_SAVED_VALUES;
    if (saved[EAR_BANDS] >= 1.0F) {
      memory_learn(memory, moment, saved);
      memory->passes[moment] = fminf(saved[EAR_BANDS], MOST_PASSES);
    }
  }
  memory_settle(memory);
}
