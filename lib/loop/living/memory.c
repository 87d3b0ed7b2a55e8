// SPDX-License-Identifier: MIT
#include "loop/living/memory.h"

#include "base/inline.h"
#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

static const float FAINTEST = 0.12F;    // Differences from the mean under this match nothing.
static const float COST_OF_LEAP = 0.1F; // For the whole length of the search.

enum { MOST_PASSES = 5 }; // A new pass counts for a fifth at least.
enum { RESCALED_AT_ONCE = 16, AT_ONCE = BAND_ROWS_SPARE, AHEAD = 32 };

static Memory make(BandRow *bands, size_t count) {
  return (Memory){.count = count,
                  .bands = bands,
                  .passes = mem_new_resident(count, 1),
                  .scales = mem_new_resident(count + AT_ONCE, sizeof(float)),
                  .matches = mem_new_resident(count + AT_ONCE, sizeof(float))};
}

Memory memory_make(size_t count) {
  return make(mem_new_resident(count + AT_ONCE, sizeof(BandRow)), count);
}

void memory_clear(Memory *memory) {
  free(memory->borrowed ? NULL : memory->bands);
  free(memory->passes);
  free(memory->scales);
  free(memory->matches);
}

static float mean_of(const Memory *memory, int band) {
  return memory->sum[band] * (1.0F / (float)memory->known);
}

// A drone differs too little from its mean to say where it is, and so leads nobody.
static float scale_of(const float *centred) {
  return 1.0F / sqrtf(vector_dot(centred, centred, BANDS) + FAINTEST * FAINTEST);
}

static void rescale(Memory *memory, size_t moment) {
  float centred[BANDS];
  for (int band = 0; band < BANDS; band++) {
    centred[band] = (float)memory->bands[moment][band] / BAND_ONE - mean_of(memory, band);
  }
  memory->scales[moment] = memory->passes[moment] > 0 ? scale_of(centred) : 0.0F;
}

void memory_learn(Memory *memory, size_t moment, const float *bands) {
  if (bands_are_silent(bands)) {
    return; // Or any sound would match all the moments that were not.
  }
  memory->known += memory->passes[moment] == 0;
  // These stores are atomic because a scene's thread may be saving the memory.
  const uint8_t passes = (uint8_t)smaller(memory->passes[moment] + 1, MOST_PASSES);
  __atomic_store_n(&memory->passes[moment], passes, __ATOMIC_RELAXED);
  for (int band = 0; band < BANDS; band++) {
    int16_t *held = &memory->bands[moment][band];
    const float wanted = BAND_ONE * clamped(bands[band], 0.0F, 1.0F);
    const int16_t step = (int16_t)((wanted - (float)*held) / (float)passes);
    __atomic_store_n(held, (int16_t)(*held + step), __ATOMIC_RELAXED);
    memory->sum[band] += (float)step / BAND_ONE;
  }
  rescale(memory, moment);
}

void memory_settle(Memory *memory) {
  for (size_t moment = 0; memory->known > 0 && moment < memory->count; moment++) {
    rescale(memory, moment);
  }
}

Memory memory_of(BandRow *bands, size_t count) {
  Memory memory = make(bands, count);
  memory.borrowed = true;
  for (size_t moment = 0; moment < count; moment++) {
    for (int band = 0; band < BANDS; band++) {
      memory.passes[moment] |= bands[moment][band] != 0;
      memory.sum[band] += (float)bands[moment][band] / BAND_ONE;
    }
    memory.known += memory.passes[moment];
  }
  memory_settle(&memory);
  return memory;
}

static size_t search_size(const Memory *memory) {
  return memory->count < MEMORY_SEARCHED + 2 * AT_ONCE ? memory->count : MEMORY_SEARCHED;
}

// The moment that is `step` into the latest search, which may go round the end of the take.
static size_t searched_moment(const Memory *memory, size_t step) {
  const size_t moment = memory->searched + step;
  return moment < memory->count ? moment : moment - memory->count;
}

typedef struct {
  int16_t bands[BANDS];
  float with_mean; ///< Their product with the memory's mean.
  float gain;
  float kept;
  size_t first, end; ///< The moments to compare it with,
  float before;      ///< and the match of the one before them.
} SoughtMoment;

INLINE int32_t product(const SoughtMoment *sought, const int16_t *bands) {
  int32_t sum = 0;
#pragma GCC unroll 8
  for (int band = 0; band < BANDS; band++) {
    sum += sought->bands[band] * bands[band];
  }
  return sum;
}

INLINE Quad products(const SoughtMoment *sought, BandRow *bands) {
  const QuadInts sums = {product(sought, bands[0]), product(sought, bands[1]),
                         product(sought, bands[2]), product(sought, bands[3])};
  return __builtin_convertvector(sums, Quad);
}

// Most of a band's processor time goes here, so it takes eight moments at once. The last few lie
// in the arrays' padding.
INLINE void match_all(Memory *memory, const SoughtMoment *given) {
  const SoughtMoment sought = *given;
  const Memory held = *memory;
  float before = sought.before;
  for (size_t at = sought.first; at < sought.end; at += AT_ONCE) {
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

static void match_stretch(Memory *memory, const SoughtMoment *sought) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) {
    match_all_in_avx2(memory, sought);
    return;
  }
#endif
  match_all(memory, sought);
}

// A match is the cosine between two moments less the mean, summed along the diagonal with a leak.
void memory_compare(Memory *memory, const float *bands, float kept, size_t near) {
  if (memory->known == 0) {
    return;
  }
  const size_t size = search_size(memory);
  memory->searched = size < memory->count ? (near + memory->count - size / 2) % memory->count : 0;
  // The mean moves as it learns, so the scales are renewed in turn.
  for (size_t turn = 0; !memory->borrowed && turn <= size * RESCALED_AT_ONCE / MEMORY_SEARCHED;
       turn++) {
    rescale(memory, searched_moment(memory, memory->rescaled++ % size));
  }
  float centred[BANDS];
  for (int band = 0; band < BANDS; band++) {
    centred[band] = bands[band] - mean_of(memory, band);
  }
  const float scale = bands_are_silent(bands) ? 0.0F : scale_of(centred);
  SoughtMoment sought = {.gain = (1.0F - kept) / (BAND_ONE * BAND_ONE), .kept = kept};
  for (int band = 0; band < BANDS; band++) {
    sought.bands[band] = (int16_t)(BAND_ONE * scale * centred[band]);
    sought.with_mean += (float)sought.bands[band] * BAND_ONE * mean_of(memory, band);
  }
  const float last = memory->matches[memory->count - 1];
  const size_t end = memory->searched + size;
  sought.first = memory->searched;
  sought.end = end < memory->count ? end : memory->count;
  sought.before = sought.first > 0 ? memory->matches[sought.first - 1] : last;
  match_stretch(memory, &sought);
  sought.first = 0;
  sought.end = end - sought.end;
  sought.before = last;
  match_stretch(memory, &sought);
}

void memory_lose_place(Memory *memory) {
  for (size_t step = 0; step < search_size(memory); step++) {
    memory->matches[searched_moment(memory, step)] = 0.0F;
  }
}

static float match_of(const Memory *memory, int64_t moment) {
  const size_t step = (size_t)wrapped(moment - (int64_t)memory->searched, (int64_t)memory->count);
  return step < search_size(memory) ? memory->matches[searched_moment(memory, step)] : 0.0F;
}

bool memory_knows(const Memory *memory, double moment) {
  return memory->known > 0 && memory->passes[wrapped(llround(moment), (int64_t)memory->count)] > 0;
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
  const float cost = COST_OF_LEAP * count / (float)search_size(memory);
  int64_t best = 0;
  float most = -INFINITY;
  for (size_t step = 0; step < search_size(memory); step++) {
    const size_t moment = searched_moment(memory, step);
    if (memory->matches[moment] > most) {
      const float leap = fabsf((float)moment - near) / count;
      const float merit = memory->matches[moment] - cost * (leap < 0.5F ? leap : 1 - leap);
      best = merit > most ? (int64_t)moment : best;
      most = merit > most ? merit : most;
    }
  }
  const float before = match_of(memory, best - 1);
  const float after = match_of(memory, best + 1);
  const float bend = 2.0F * match_of(memory, best) - before - after;
  return (double)best + (bend > 0 ? clamped(0.5F * (after - before) / bend, -0.5F, 0.5F) : 0.0F);
}

void memory_save(const Memory *memory, Bytes *bytes) {
  for (size_t moment = 0; moment < memory->count; moment++) {
    int16_t row[BANDS + 1];
    for (int band = 0; band < BANDS; band++) {
      row[band] = __atomic_load_n(&memory->bands[moment][band], __ATOMIC_RELAXED);
    }
    row[BANDS] = __atomic_load_n(&memory->passes[moment], __ATOMIC_RELAXED);
    bytes_put(bytes, row, sizeof row);
  }
}

void memory_load(Memory *memory, ByteReader *reader, size_t moments, uint32_t format) {
  float row[BANDS + 1];
  int16_t fixed[BANDS + 1];
  const size_t size = format > 2 ? sizeof fixed : sizeof row;
  const uint8_t *rows = moments > 0 ? bytes_take(reader, moments, size) : NULL;
  for (size_t moment = 0; rows && moment < memory->count; moment++) {
    memcpy(format > 2 ? (void *)fixed : row, rows + moment * moments / memory->count * size, size);
    for (int i = 0; i <= BANDS; i++) {
      row[i] = format > 2 ? (float)fixed[i] / (i < BANDS ? BAND_ONE : 1.0F) : sane(row[i], 1e3F);
    }
    if (row[BANDS] >= 1.0F && !bands_are_silent(row)) {
      memory_learn(memory, moment, row);
      memory->passes[moment] = (uint8_t)fminf(row[BANDS], MOST_PASSES);
    }
  }
  memory_settle(memory);
}
