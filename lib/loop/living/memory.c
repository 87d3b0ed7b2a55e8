// SPDX-License-Identifier: MIT
#include "loop/living/memory.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

static const float ONE = 4096.0F;       // Leaves room for the sum of the products.
static const float MOST_PASSES = 5.0F;  // A new pass counts for a fifth at least.
static const float FAINTEST = 0.12F;    // Differences from the mean under this match nothing.
static const float COST_OF_LEAP = 0.1F; // For the whole length of the take.

enum { RESCALE_MOMENTS = 64 };

Memory memory_make(size_t count) {
  return (Memory){.count = count,
                  .bands = mem_new_resident(count, sizeof(int16_t[EAR_BANDS])),
                  .passes = mem_new_resident(count, sizeof(float)),
                  .scales = mem_new_resident(count, sizeof(float)),
                  .matches = mem_new_resident(count, sizeof(float))};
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

static int32_t product(const int16_t *a, const int16_t *b) {
  int32_t sum = 0;
#pragma GCC unroll 8
  for (int band = 0; band < EAR_BANDS; band++) {
    sum += a[band] * b[band];
  }
  return sum;
}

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
  int16_t heard[EAR_BANDS];
  float with_mean = 0.0F;
  for (int band = 0; band < EAR_BANDS; band++) {
    heard[band] = (int16_t)(ONE * scale * centred[band]);
    with_mean += (float)heard[band] * ONE * mean_of(memory, band);
  }
  const float gain = (1.0F - kept) / (ONE * ONE);
  float before = memory->matches[memory->count - 1];
  for (size_t moment = 0; moment < memory->count; moment++) {
    const float match = ((float)product(heard, memory->bands[moment]) - with_mean) * gain;
    const float next = kept * before + match * memory->scales[moment];
    before = memory->matches[moment];
    memory->matches[moment] = next;
  }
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
