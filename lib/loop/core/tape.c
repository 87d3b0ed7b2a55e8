// SPDX-License-Identifier: MIT
#include "loop/core/tape.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

// How long the worker may take over the longest take before the tape has to stop for it.
enum { WORKER_SECONDS = 4 };

static float *new_silent_blocks(const Shape *shape, size_t count, size_t width) {
  float *blocks = mem_new_resident(count * width, sizeof *blocks);
  for (size_t block = 0; block < count; block++) {
    memcpy(blocks + block * width, shape->silence, width * sizeof *blocks);
  }
  return blocks;
}

void tape_init(Tape *tape, const Shape *shape) {
  const int64_t samples = shape->longest_take + 2 * shape->delay +
                          (int64_t)(TAPE_PAST_SECONDS + WORKER_SECONDS) * shape->rate;
  const size_t blocks = (size_t)(samples / shape->block_size) + shape->context + 4;
  *tape = (Tape){.blocks = (int64_t)blocks, .gap_start = INT64_MIN, .gap_end = INT64_MIN};
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    tape->audio[source] = mem_new_resident(blocks * (size_t)shape->block_size, sizeof(float));
    tape->latents[source] = new_silent_blocks(shape, blocks, shape->latents);
  }
  tape->heard = new_silent_blocks(shape, blocks * shape->loops, shape->features);
}

void tape_destroy(Tape *tape) {
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    free(tape->audio[source]);
    free(tape->latents[source]);
  }
  free(tape->heard);
}

Cut tape_cut(const Shape *shape, int source, int64_t start, int64_t end, int64_t lead) {
  const int64_t block_size = shape->block_size;
  Cut cut = {.source = source, .start = start, .size = {end - start, .loops = shape->loops}};
  if (shape->algorithm == LOOPER_PAPER) {
    // The blocks for most of which the switch was down.
    cut.first_block = floored(start + block_size / 2, block_size);
    cut.size.blocks = (size_t)(floored(end + block_size / 2, block_size) - cut.first_block);
    cut.size.lead_in = shape->context;
  } else {
    cut.first_block = floored(start + shape->encoder_delay, block_size);
    cut.size.offset = wrapped(start + shape->encoder_delay, block_size);
    cut.size.blocks = (size_t)((cut.size.offset + cut.size.length) / block_size) + 2;
    cut.heard_lag = (lead + shape->delay + block_size / 2) / block_size;
  }
  return cut;
}

int64_t cut_oldest_block(const Cut *cut, const Shape *shape) {
  const int64_t audio = floored(cut->start - TAKE_SEAM, shape->block_size);
  const int64_t heard = cut->first_block - cut->heard_lag - (int64_t)cut->size.lead_in;
  return audio < heard ? audio : heard;
}

int64_t cut_end_block(const Cut *cut, const Shape *shape) {
  const int64_t audio = floored(cut->start + cut->size.length - 1, shape->block_size) + 1;
  const int64_t latents = cut->first_block + (int64_t)cut->size.blocks;
  return audio > latents ? audio : latents;
}

void tape_write(Tape *tape, const Shape *shape, int64_t block, int64_t kept_block,
                const float *audio, const float *latents) {
  if (block - tape->blocks >= kept_block) {
    tape->gap_start = tape->gap_end == block ? tape->gap_start : block;
    tape->gap_end = block + 1;
    return;
  }
  const size_t row = (size_t)wrapped(block, tape->blocks);
  const size_t block_size = (size_t)shape->block_size;
  for (size_t source = 0; source < LOOPER_SOURCES; source++) {
    memcpy(tape->audio[source] + row * block_size, audio + source * block_size,
           block_size * sizeof *audio);
    memcpy(tape->latents[source] + row * shape->latents, latents + source * shape->latents,
           shape->latents * sizeof *latents);
  }
}

void tape_write_heard(Tape *tape, const Shape *shape, int64_t block, const float *features) {
  const size_t width = shape->loops * shape->features;
  if (block >= tape->gap_end) {
    memcpy(tape->heard + (size_t)wrapped(block, tape->blocks) * width, features,
           width * sizeof *features);
  }
}

bool tape_has_gap(const Tape *tape, const Shape *shape, const Cut *cut) {
  return cut_oldest_block(cut, shape) < tape->gap_end &&
         cut_end_block(cut, shape) > tape->gap_start;
}

bool tape_reaches(const Tape *tape, const Shape *shape, int source, int64_t start, int64_t end,
                  float level) {
  const int64_t capacity = tape->blocks * shape->block_size;
  while (start < end) {
    const int64_t at = wrapped(start, capacity);
    int64_t count = end - start < SHAPE_USUAL_BLOCK ? end - start : SHAPE_USUAL_BLOCK;
    count = count < capacity - at ? count : capacity - at;
    const float *audio = tape->audio[source] + at;
    if (vector_dot(audio, audio, (size_t)count) >= level * level * SHAPE_USUAL_BLOCK) {
      return true;
    }
    start += count;
  }
  return false;
}

static void copy_rows(float *to, const float *ring, int64_t capacity, int64_t first, size_t count,
                      size_t width) {
  const size_t at = (size_t)wrapped(first, capacity);
  const size_t before_end = count < (size_t)capacity - at ? count : (size_t)capacity - at;
  memcpy(to, ring + at * width, before_end * width * sizeof *to);
  memcpy(to + before_end * width, ring, (count - before_end) * width * sizeof *to);
}

Take *tape_copy(const Tape *tape, const Shape *shape, const Cut *cut) {
  const TakeSize size = cut->size;
  Take *take = take_new(size, shape->latents, shape->features);
  copy_rows(take->audio, tape->audio[cut->source], tape->blocks * shape->block_size,
            cut->start - TAKE_SEAM, TAKE_SEAM + (size_t)size.length, 1);
  copy_rows(take->latents, tape->latents[cut->source], tape->blocks, cut->first_block, size.blocks,
            shape->latents);
  copy_rows(take->heard, tape->heard, tape->blocks,
            cut->first_block - cut->heard_lag - (int64_t)size.lead_in, size.lead_in + size.blocks,
            shape->loops * shape->features);
  return take;
}
