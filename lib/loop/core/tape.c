// SPDX-License-Identifier: MIT
#include "loop/core/tape.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

// How long the worker may take over the longest take before the tape has to stop for it.
enum { WORKER_SECONDS = 4 };
// Enough for the longest join into the start of a take.
enum { PRE_ROLL_MOMENTS = 12 };

static float *new_silent_blocks(const Shape *shape, size_t count, size_t width) {
  float *blocks = mem_new_resident(count * width, sizeof *blocks);
  for (size_t block = 0; block < count; block++) {
    memcpy(blocks + block * width, shape->silence, width * sizeof *blocks);
  }
  return blocks;
}

void tape_init(Tape *tape, const Shape *shape) {
  const int64_t samples = shape->longest_take + shape->tail + 2 * shape->delay +
                          PRE_ROLL_MOMENTS * shape->moment_size +
                          (int64_t)(TAPE_PAST_SECONDS + WORKER_SECONDS) * shape->rate;
  const size_t blocks = (size_t)(samples / shape->block_size) + shape->context + 4;
  *tape = (Tape){.blocks = (int64_t)blocks, .gap_start = INT64_MIN, .gap_end = INT64_MIN};
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    tape->audio[source] = mem_new_resident(blocks * (size_t)shape->block_size, sizeof(float));
  }
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    tape->latents[source] = new_silent_blocks(shape, blocks, shape->latents);
  }
  tape->heard = new_silent_blocks(shape, blocks * shape->loops, shape->features);
  tape->moments = tape->blocks * shape->block_size / shape->moment_size + 1;
  tape->company = mem_new_resident((size_t)tape->moments * shape->loops * EAR_BANDS, sizeof(float));
}

void tape_destroy(Tape *tape) {
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    free(tape->audio[source]);
  }
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    free(tape->latents[source]);
  }
  free(tape->heard);
  free(tape->company);
}

Cut tape_cut(const Shape *shape, int source, int64_t start, int64_t end, int64_t lead) {
  const int64_t block_size = shape->block_size;
  Cut cut = {.source = source, .start = start, .size = {end - start, .loops = shape->loops}};
  cut.size.pre_roll = TAKE_SEAM;
  cut.size.moments = take_moment_count(shape, end - start);
  if (shape->algorithm == LOOPER_PAPER) {
    // The blocks for most of which the switch was down.
    cut.first_block = floored(start + block_size / 2, block_size);
    cut.size.blocks = (size_t)(floored(end + block_size / 2, block_size) - cut.first_block);
    cut.size.lead_in = shape->context;
  } else {
    cut.first_block = floored(start + shape->encoder_delay, block_size);
    cut.size.offset = wrapped(start + shape->encoder_delay, block_size);
    cut.size.blocks = (size_t)((cut.size.offset + cut.size.length) / block_size) + 2;
    cut.size.pre_roll += PRE_ROLL_MOMENTS * shape->moment_size;
    cut.size.company = shape->loops;
    cut.heard_lag = (lead + shape->delay + block_size / 2) / block_size;
  }
  return cut;
}

int64_t cut_oldest_block(const Cut *cut, const Shape *shape) {
  const int64_t audio = floored(cut->start - cut->size.pre_roll, shape->block_size);
  const int64_t heard = cut->first_block - cut->heard_lag - (int64_t)cut->size.lead_in;
  return audio < heard ? audio : heard;
}

int64_t cut_end_block(const Cut *cut, const Shape *shape) {
  // The last moment is complete only once its window has come in.
  const int64_t window = cut->size.company > 0 ? EAR_WINDOW_MOMENTS * shape->moment_size : 0;
  const int64_t audio =
      floored(cut->start + cut->size.length + shape->tail + window - 1, shape->block_size) + 1;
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
    memcpy(tape->latents[source] + row * shape->latents, latents + source * shape->latents,
           shape->latents * sizeof *latents);
  }
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    const InputSources from = input_sources(input);
    float *to = tape->audio[input] + row * block_size;
    memcpy(to, audio + (size_t)from.first * block_size, block_size * sizeof *audio);
    for (size_t i = 0; from.second >= 0 && i < block_size; i++) {
      to[i] += audio[(size_t)from.second * block_size + i];
    }
  }
}

void tape_write_heard(Tape *tape, const Shape *shape, int64_t block, const float *features) {
  const size_t width = shape->loops * shape->features;
  if (block >= tape->gap_end) {
    memcpy(tape->heard + (size_t)wrapped(block, tape->blocks) * width, features,
           width * sizeof *features);
  }
}

static float *company_at(const Tape *tape, const Shape *shape, int64_t moment) {
  return tape->company + (size_t)wrapped(moment, tape->moments) * shape->loops * EAR_BANDS;
}

void tape_write_company(Tape *tape, const Shape *shape, int64_t block, int64_t moment,
                        const Company *company) {
  for (size_t loop = 0; block >= tape->gap_end && loop < shape->loops; loop++) {
    memcpy(company_at(tape, shape, moment) + loop * EAR_BANDS,
           company_sound(company, moment, loop)->bands, sizeof(float[EAR_BANDS]));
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

bool cut_is_encoded(const Cut *cut, const Shape *shape) {
  return shape->tail == 0 && input_sources(cut->source).second < 0;
}

// The pre-roll gets the take's end, which the tail goes on from, so that the seam does not cut it.
static void add_tail(const Tape *tape, const Shape *shape, const Cut *cut, Take *take) {
  const int64_t length = cut->size.length;
  const int64_t capacity = tape->blocks * shape->block_size;
  for (int64_t i = -cut->size.pre_roll; shape->tail > 0 && i < shape->tail; i++) {
    const float gain =
        i < 0 ? 1.0F : 0.5F + 0.5F * cosf((float)M_PI * (float)i / (float)shape->tail);
    const float sample =
        gain * tape->audio[cut->source][wrapped(cut->start + length + i, capacity)];
    take->samples[i < 0 ? i : i % length] += sample;
  }
}

Take *tape_copy(const Tape *tape, const Shape *shape, const Cut *cut) {
  const TakeSize size = cut->size;
  Take *take = take_new(size, shape->latents, shape->features);
  copy_rows(take->audio, tape->audio[cut->source], tape->blocks * shape->block_size,
            cut->start - size.pre_roll, (size_t)(size.pre_roll + size.length), 1);
  copy_rows(take->latents, tape->latents[encoded_source(cut->source)], tape->blocks,
            cut->first_block, size.blocks, shape->latents);
  copy_rows(take->heard, tape->heard, tape->blocks,
            cut->first_block - cut->heard_lag - (int64_t)size.lead_in, size.lead_in + size.blocks,
            shape->loops * shape->features);
  for (size_t moment = 0; size.company > 0 && moment < size.moments; moment++) {
    const int64_t at = cut->start + take_moment_sample(take, (double)moment);
    const int64_t before = floored(at, shape->moment_size);
    vector_blend(take_company(take, moment, 0), company_at(tape, shape, before),
                 company_at(tape, shape, before + 1),
                 (float)(at - before * shape->moment_size) / (float)shape->moment_size,
                 size.company * EAR_BANDS);
  }
  add_tail(tape, shape, cut, take);
  return take;
}
