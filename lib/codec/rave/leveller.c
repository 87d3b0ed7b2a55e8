// SPDX-License-Identifier: MIT
#include "codec/rave/leveller.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum { LONGEST_TURN = 256, SHORTEST_TURN = 16 }; // Frames.

static const float MOST_DB = 48;
static const float RELEASE_DB_A_SECOND = 30;

typedef struct {
  float gain;
  float turn;
} GainChange;

// The changes of the latest blocks, the newest first.
typedef struct {
  GainChange *items;
  size_t count;
} GainHistory;

struct Leveller {
  size_t block;
  size_t input_planes;
  size_t output_planes;
  float least_db;
  float most_db;
  float loss_db;
  float release_db; ///< In one block.
  float power;      ///< Of the input, over about RAVE_LEVEL_FRAMES.
  float peak_db;
  size_t decoder_delay; ///< Frames.
  GainHistory applied;
  GainHistory undone;
};

// NaN gives `least`.
static float held(float value, float least, float most) {
  return fminf(fmaxf(value, least), most);
}

static GainHistory new_history(size_t count) {
  return (GainHistory){mem_new_resident(count, sizeof(GainChange)), count};
}

// The values wait for as long as the encoder delays the sound, so a loop that splices blocks moves
// each with the latents that it scaled.
Leveller *leveller_new(const RaveFacts *facts, int sample_rate) {
  const size_t waited = (size_t)facts->encoder_blocks * facts->block;
  const size_t decoder_delay = facts->delay > waited ? facts->delay - waited : 0;
  const Leveller leveller = {
      .block = facts->block,
      .input_planes = plan_planes(facts->channels_in),
      .output_planes = plan_planes(facts->channels_out),
      .least_db = facts->least_db,
      .most_db = facts->most_db,
      .loss_db = held(facts->loss_db, -MOST_DB, MOST_DB),
      .release_db = RELEASE_DB_A_SECOND * (float)facts->block / (float)sample_rate,
      .decoder_delay = decoder_delay,
      .applied = new_history(facts->encoder_blocks + 2),
      .undone = new_history(decoder_delay / facts->block + 3),
  };
  return mem_copy(&leveller, sizeof leveller);
}

void leveller_free(Leveller *leveller) {
  if (leveller) {
    free(leveller->applied.items);
    free(leveller->undone.items);
    free(leveller);
  }
}

void leveller_silence(float values[LEVELLER_VALUES]) {
  values[LEVELLER_GAIN] = -MOST_DB;
  values[LEVELLER_TURN] = 0;
}

static float amplitude(float decibels) {
  return powf(10, decibels / 20);
}

static void remember(GainHistory *history, GainChange change, bool fresh) {
  for (size_t age = history->count - 1; age > 0; age--) {
    history->items[age] = fresh ? change : history->items[age - 1];
  }
  history->items[0] = change;
}

// Scales frames `first` to `end` of the block of `change[0]` by its gain to the power `sign`. The
// gain rises just before an attack, which keeps what precedes that quiet, and sinks all block long.
static void scale(const GainChange *change, size_t block, size_t first, size_t end, float sign,
                  float *audio) {
  const float from = change[1].gain;
  const float to = change[0].gain;
  const float finish = to > from ? fmaxf(change->turn * (float)block, SHORTEST_TURN) : (float)block;
  const float start = to > from ? fmaxf(finish - LONGEST_TURN, 0) : 0;
  const float step = amplitude(sign * (to - from) / (ceilf(finish) - ceilf(start)));
  float gain = amplitude(sign * from);
  for (size_t i = 0; i < end; i++) {
    gain *= (float)i >= start && (float)i < finish ? step : 1;
    if (i >= first) {
      audio[i - first] *= gain;
    }
  }
}

// The gain stays as it is for as long as the recent peak is at a level that suits the model.
static float follow(Leveller *leveller, const float *audio, float gain) {
  float power = 0;
  for (size_t i = 0; i < leveller->input_planes * leveller->block; i++) {
    power += audio[i] * audio[i];
  }
  power /= (float)leveller->input_planes;
  const float frames = fmaxf((float)leveller->block, RAVE_LEVEL_FRAMES);
  leveller->power =
      1e-20F + leveller->power * (1 - (float)leveller->block / frames) + power / frames;
  leveller->peak_db = fmaxf(10 * log10f(leveller->power), leveller->peak_db - leveller->release_db);
  gain = held(gain, leveller->peak_db - leveller->most_db, leveller->peak_db - leveller->least_db);
  return held(gain, -MOST_DB, MOST_DB);
}

// Of the input's louder plane.
static float frame_peak(const Leveller *leveller, const float *audio, size_t frame) {
  const size_t last_plane = (leveller->input_planes - 1) * leveller->block;
  return fmaxf(fabsf(audio[frame]), fabsf(audio[last_plane + frame]));
}

void leveller_apply(Leveller *leveller, float *audio, float values[LEVELLER_VALUES], bool fresh) {
  const size_t block = leveller->block;
  const size_t planes = leveller->input_planes;
  GainHistory *history = &leveller->applied;
  if (fresh) {
    leveller->power = 0;
    leveller->peak_db = -INFINITY;
  }
  const float before = fresh ? 0 : history->items[0].gain;
  const float gain = follow(leveller, audio, before);
  float peak = 0;
  for (size_t i = 0; i < block; i++) {
    peak = fmaxf(peak, frame_peak(leveller, audio, i));
  }
  const float too_loud = peak * amplitude(before - gain);
  size_t turn = 0;
  while (gain > before && turn < block && frame_peak(leveller, audio, turn) < too_loud) {
    turn++;
  }
  remember(history, (GainChange){gain, (float)turn / (float)block}, fresh);
  for (size_t plane = 0; plane < planes; plane++) {
    scale(history->items, block, 0, block, -1, audio + plane * block);
  }
  // An attack at the very start of the block leaves the gain no time to turn.
  const float limit = peak * amplitude(-gain);
  for (size_t i = 0; i < SHORTEST_TURN; i++) {
    const float loudest = frame_peak(leveller, audio, i);
    for (size_t plane = 0; loudest > limit && plane < planes; plane++) {
      audio[plane * block + i] *= limit / loudest;
    }
  }
  values[LEVELLER_GAIN] = history->items[history->count - 2].gain;
  values[LEVELLER_TURN] = history->items[history->count - 2].turn;
}

void leveller_undo(Leveller *leveller, float *audio, const float values[LEVELLER_VALUES],
                   bool fresh) {
  const size_t block = leveller->block;
  const GainChange change = {held(values[LEVELLER_GAIN], -MOST_DB, MOST_DB) + leveller->loss_db,
                             held(values[LEVELLER_TURN], 0, 1)};
  remember(&leveller->undone, change, fresh);
  const GainChange *later = leveller->undone.items + leveller->decoder_delay / block;
  const size_t early = leveller->decoder_delay % block;
  for (float *plane = audio; plane < audio + leveller->output_planes * block; plane += block) {
    scale(later + 1, block, block - early, block, 1, plane);
    scale(later, block, 0, block - early, 1, plane + early);
  }
}
