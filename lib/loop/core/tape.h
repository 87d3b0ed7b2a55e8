// SPDX-License-Identifier: MIT
// A ring of all that a take could be cut from: each source's audio and latents, and each loop's
// features and sound. The block thread writes it. The worker reads the blocks of a finished take,
// which the block thread leaves alone until the fit has come back.
#pragma once

#include "loop/core/company.h"
#include "loop/core/take.h"

enum { TAPE_PAST_SECONDS = 4 }; ///< How far back a command may be dated.

/// The source whose latents stand in for those of an input.
static inline int encoded_source(int source) {
  return input_sources(source).first;
}

typedef struct {
  int64_t blocks;
  float *audio[LOOPER_INPUTS];
  float *latents[LOOPER_SOURCES];
  float *heard;
  int64_t moments;
  float *company;
  int64_t gap_start; ///< The latest run of blocks that could not be written.
  int64_t gap_end;
} Tape;

/// Where a take lies on the tape.
typedef struct {
  int source;
  int64_t start; ///< A position.
  int64_t first_block;
  int64_t heard_lag; ///< Blocks by which the loops were running ahead of the input.
  TakeSize size;
} Cut;

void tape_init(Tape *tape, const Shape *shape);
void tape_destroy(Tape *tape);

/// The take from position `start` up to `end`, with loops that run `lead` samples ahead.
Cut tape_cut(const Shape *shape, int source, int64_t start, int64_t end, int64_t lead);
/// The first block that a cut needs, and the one after its last.
int64_t cut_oldest_block(const Cut *cut, const Shape *shape);
int64_t cut_end_block(const Cut *cut, const Shape *shape);

/// Block thread. Writes one block of every source, unless that would overwrite `kept_block` or a
/// later one: then it leaves a gap.
void tape_write(Tape *tape, const Shape *shape, int64_t block, int64_t kept_block,
                const float *audio, const float *latents);
/// Block thread. Writes the features of all loops for the block just written.
void tape_write_heard(Tape *tape, const Shape *shape, int64_t block, const float *features);
/// Block thread. Likewise for their sound at a moment that this block has completed.
void tape_write_company(Tape *tape, const Shape *shape, int64_t block, int64_t moment,
                        const Company *company);
/// Block thread.
bool tape_has_gap(const Tape *tape, const Shape *shape, const Cut *cut);
/// Block thread. Whether the RMS level of any block from `start` up to `end` reaches `level`.
bool tape_reaches(const Tape *tape, const Shape *shape, int source, int64_t start, int64_t end,
                  float level);

/// Whether the latents on the tape are those of the take that tape_copy() makes.
bool cut_is_encoded(const Cut *cut, const Shape *shape);

/// Worker thread.
Take *tape_copy(const Tape *tape, const Shape *shape, const Cut *cut);
