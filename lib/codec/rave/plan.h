// SPDX-License-Identifier: MIT
// All that playing needs to know of a RAVE file, in the form that the cache stores. Not for
// real-time threads.
#pragma once

#include "codec/codec.h"
#include "nn/run/program.h"

enum {
  RAVE_MAX_LATENTS = 128,
  RAVE_MIN_BLOCK = 128,
  RAVE_MAX_BLOCK = 4096,
  RAVE_MAX_SAMPLES = CODEC_MAX_CHANNELS * RAVE_MAX_BLOCK, ///< In a block of one stream.
  RAVE_MIN_RATE = 8000,
  RAVE_MAX_RATE = 192000,
  RAVE_MAX_CHANNELS = 8,
  RAVE_MAX_DELAY_SECONDS = 2,
  RAVE_USUAL_LOOPS = 5,
  RAVE_LEVEL_FRAMES = 2048, ///< A level is the mean power of so many.
};

typedef struct {
  uint64_t identity;    ///< The file's hash.
  uint32_t sample_rate; ///< Hz; 0 if the file names none.
  uint32_t block;
  uint32_t latents;
  uint32_t channels_in; ///< The model's own, whatever it declares. See plan_planes.
  uint32_t channels_out;
  uint32_t delay;          ///< Frames.
  uint32_t encoder_blocks; ///< The encoder's part of the delay.
  uint32_t has_noise;      ///< It samples its latents, or those that the export dropped.
  float least_db;          ///< The model works best while the input's peak level is between these.
  float most_db;
  float loss_db;                   ///< By which its sound is quieter than its input there.
  float spreads[RAVE_MAX_LATENTS]; ///< The standard deviation with which each latent is sampled.
  float difference;                ///< Of the native engine from libtorch, in dB.
  char obstacle[320];              ///< Why the native engine cannot play it; empty if it can.
} RaveFacts;

typedef struct {
  RaveFacts facts;
  Program encoder; ///< Both are empty if there is an obstacle.
  Program decoder;
  uint8_t *stored; ///< What the programs point into.
  size_t size;
} Plan;

/// Starts `bytes`, which must be empty. Append the encoder and the decoder, then seal it.
void plan_begin(Bytes *bytes);
void plan_seal(Bytes *bytes, const RaveFacts *facts);

/// Gives stored bytes this version's stamp and their checksum, if they have room for those.
void plan_stamp(uint8_t *stored, size_t size);

/// Copies and checks stored bytes. Null if they are damaged, or of another version.
Plan *plan_parse(const void *stored, size_t size, Error *error);

/// The same for the whole of an open file.
Plan *plan_read(int file, Error *error);

/// Accepts null.
void plan_free(Plan *plan);

/// See program_halve. Afterwards `stored` no longer parses.
void plan_halve(Plan *plan);

/// The planes of audio that pass to or from a method that has so many channels of its own.
static inline size_t plan_planes(size_t channels) {
  return channels > 1 ? CODEC_MAX_CHANNELS : 1;
}

static inline bool plan_is_native(const Plan *plan) {
  return plan->facts.obstacle[0] == '\0';
}
