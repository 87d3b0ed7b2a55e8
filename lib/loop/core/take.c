// SPDX-License-Identifier: MIT
#include "loop/core/take.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

TakeBlocks take_blocks_make(TakeBlocks counts, const LooperSizes *sizes) {
  const size_t rows = (counts.lead_in + counts.blocks) * counts.loops;
  counts.latents = NULL;
  counts.heard = mem_new(rows * sizes->features, sizeof(float));
  for (size_t row = 0; sizes->silence && row < rows; row++) {
    memcpy(counts.heard + row * sizes->features, sizes->silence, sizes->features * sizeof(float));
  }
  return counts;
}

TakeBlocks take_blocks_part(const TakeBlocks *blocks, const LooperSizes *sizes, int64_t first,
                            size_t count) {
  const TakeBlocks part =
      take_blocks_make((TakeBlocks){first, count, sizes->context, sizes->loops}, sizes);
  float *row = part.heard;
  for (int64_t block = -(int64_t)part.lead_in; block < (int64_t)count; block++) {
    for (size_t loop = 0; loop < part.loops; loop++, row += sizes->features) {
      memcpy(row, take_blocks_heard(blocks, sizes, first - blocks->first + block, loop),
             sizes->features * sizeof *row);
    }
  }
  return part;
}

void take_blocks_clear(TakeBlocks *blocks) {
  free(blocks->latents);
  free(blocks->heard);
  *blocks = (TakeBlocks){0};
}

const float *take_blocks_heard(const TakeBlocks *blocks, const LooperSizes *sizes, int64_t block,
                               size_t loop) {
  const int64_t row = block + (int64_t)blocks->lead_in;
  if (row < 0 || block >= (int64_t)blocks->blocks || loop >= blocks->loops) {
    return sizes->silence;
  }
  return blocks->heard + ((size_t)row * blocks->loops + loop) * sizes->features;
}

bool take_blocks_change(const TakeBlocks *blocks, const LooperSizes *sizes, size_t loop) {
  for (size_t block = 1; loop < blocks->loops && block < blocks->blocks; block++) {
    const float *first = take_blocks_heard(blocks, sizes, 0, loop);
    const float *features = take_blocks_heard(blocks, sizes, (int64_t)block, loop);
    for (size_t i = 0; i < sizes->features; i++) {
      if (features[i] != first[i]) {
        return true;
      }
    }
  }
  return false;
}

Take *take_new(Waveform audio, int rate) {
  Take *take = mem_new(1, sizeof *take);
  atomic_init(&take->references, 1);
  take->audio = audio;
  take->moments = take_moment_count(rate, audio.length);
  return take;
}

Take *take_share(Take *take) {
  atomic_fetch_add(&take->references, 1);
  return take;
}

void take_release(Take *take) {
  if (take && atomic_fetch_sub(&take->references, 1) == 1) {
    waveform_clear(&take->audio);
    take_blocks_clear(&take->blocks);
    for (size_t loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
      free(take->accompaniment[loop]);
    }
    free(take);
  }
}

static int16_t *accompaniment_row(Take *take, size_t loop, size_t moment) {
  if (!take->accompaniment[loop]) {
    take->accompaniment[loop] = mem_new_resident(take->moments + BAND_ROWS_SPARE, sizeof(BandRow));
  }
  return take->accompaniment[loop][moment];
}

void take_set_accompaniment(Take *take, size_t loop, size_t moment, const float *bands) {
  int16_t *row = bands_are_silent(bands) ? NULL : accompaniment_row(take, loop, moment);
  for (int band = 0; row && band < BANDS; band++) {
    row[band] = (int16_t)(BAND_ONE * clamped(bands[band], 0.0F, 1.0F));
  }
}

void take_copy_accompaniment(Take *take, size_t moment, const Take *from, size_t from_moment) {
  for (size_t loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    if (from->accompaniment[loop]) {
      memcpy(accompaniment_row(take, loop, moment), from->accompaniment[loop][from_moment],
             sizeof(BandRow));
    }
  }
}
