// SPDX-License-Identifier: MIT
#include "codec/rave/audition.h"

#include "base/mem.h"
#include "base/rng.h"
#include "codec/rave/envelope.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  ATTACK_HOPS = 15, ///< An envelope's window, where it is to show attacks.
  PHRASE_FRAMES = 72000,
  // Levels are those of the phrase's loudest RAVE_LEVEL_FRAMES.
  QUIETEST_DB = -45,
  STEP_DB = 6,
  USUAL_DB = -12, ///< That of most training sets.
  USUAL_SPAN_DB = 8,
  MOST_CORRECTION = 1024, ///< Frames, of the delay.
};

static const float LEAST_CORRELATION = 0.3F;
// A level suits a model while its misfit is within this of the best level's.
static const float TOLERATED_DB = 0.3F;
// A model that does no better than this does not follow the phrase, which then says nothing.
static const float HOPELESS_DB = 8;
// No more than this is made up for, as a model may lose less of what the player plays.
static const float MOST_LOSS_DB = 3;
// What a model loses or adds overall counts this much beside what it does to dynamics.
static const float LOSS_WEIGHT = 0.25F;

static float gain_to(Series sound, float level_db) {
  const Series envelope = envelope_of(sound, RAVE_LEVEL_FRAMES / ENVELOPE_HOP);
  const float loudest = envelope_peak(envelope);
  free(envelope.values);
  return powf(10, (level_db - envelope_decibels(loudest)) / 20);
}

// Plucked notes with a little breath, unevenly spaced so that only one lag fits.
static Series new_phrase(void) {
  static const size_t STARTS[] = {0, 13100, 22300, 37900, 48200, 60700, PHRASE_FRAMES};
  const Series phrase = {mem_new(PHRASE_FRAMES, sizeof(float)), PHRASE_FRAMES};
  Rng rng = {1};
  float breath = 0;
  for (size_t note = 0; note + 1 < COUNT_OF(STARTS); note++) {
    const float pitch = 0.018F * exp2f((float)(note * 7 % 19) / 12); // Radians a frame.
    for (size_t i = 0; i < STARTS[note + 1] - STARTS[note]; i++) {
      breath += 0.1F * (rng_normal(&rng) - breath);
      float sample = 0.3F * breath;
      for (int partial = 1; partial <= 8; partial++) {
        sample += sinf((float)partial * (pitch * (float)i + (float)partial)) / (float)partial;
      }
      phrase.values[STARTS[note] + i] = sample * expf(-(float)i / 8000);
    }
  }
  return phrase;
}

// Every plane of the encoder gets the same sound.
static void cut_block(Series sound, size_t first, float gain, const Runner *encoder, float *audio) {
  const size_t size = runner_block(encoder);
  for (size_t i = 0; i < encoder->inputs; i++) {
    const size_t frame = first + i % size;
    audio[i] = frame < sound.count ? gain * sound.values[frame] : RUNNER_SILENCE;
  }
}

// Replaces two planes with the louder one, at the mean power of both. Their mean would be quieter
// than either by as much as they differ, and the leveller would then make up for that.
static void keep_louder_plane(Series answer) {
  const float *right = answer.values + answer.count;
  const float left_db = envelope_level_db(answer.values, answer.count);
  const float right_db = envelope_level_db(right, answer.count);
  const float both_db = envelope_level_db(answer.values, 2 * answer.count);
  const float gain = powf(10, (both_db - fmaxf(left_db, right_db)) / 20);
  const float *louder = right_db > left_db ? right : answer.values;
  for (size_t i = 0; i < answer.count; i++) {
    answer.values[i] = gain * louder[i];
  }
}

// Each stream hears `sound` at its own gain, and then `tail` frames of silence. The noise is as in
// training, for it is what drowns a quiet sound.
static void play(Runners *runners, Series sound, size_t tail, const float *gains, size_t streams,
                 Series *answers) {
  const Runner *encoder = &runners->encoder;
  const size_t size = runner_block(encoder);
  const size_t planes = runners->decoder.planes;
  const size_t blocks = (sound.count + tail) / size + 1;
  float *audio = mem_new(size * AUDITION_STREAMS * CODEC_MAX_CHANNELS, sizeof *audio);
  float latents[AUDITION_STREAMS * RAVE_MAX_LATENTS] = {0};
  for (size_t stream = 0; stream < streams; stream++) {
    answers[stream] = (Series){mem_new(planes * blocks * size, sizeof(float)), blocks * size};
  }
  for (size_t block = 0; block < blocks; block++) {
    for (size_t stream = 0; stream < streams; stream++) {
      cut_block(sound, block * size, gains[stream], encoder, audio + stream * encoder->inputs);
    }
    runner_run(&runners->encoder, audio, latents, (1U << streams) - 1, 0, block, 1);
    runner_run(&runners->decoder, latents, audio, (1U << streams) - 1, 0, block, 1);
    for (size_t stream = 0; stream < streams; stream++) {
      for (size_t plane = 0; plane < planes; plane++) {
        memcpy(answers[stream].values + (plane * blocks + block) * size,
               audio + (stream * planes + plane) * size, size * sizeof *audio);
      }
    }
  }
  for (size_t stream = 0; planes > 1 && stream < streams; stream++) {
    keep_louder_plane(answers[stream]);
  }
  free(audio);
  runners_rest(runners);
}

typedef struct {
  size_t delay; ///< Frames.
  float loss_db;
} HeardEcho;

// The lag, up to `limit` frames, at which the answer's envelope best follows that of `sound`. All
// zeros if it does at none.
static HeardEcho find_echo(Runners *runners, Series sound, float level_db, size_t limit) {
  const float gain = gain_to(sound, level_db);
  Series answer;
  play(runners, sound, limit, &gain, 1, &answer);
  const Series played = envelope_of(sound, ATTACK_HOPS);
  const Series heard = envelope_of(answer, ATTACK_HOPS);
  const float played_db = envelope_decibels(gain) + envelope_level_db(played.values, played.count);
  // The sound starts at once, so a fit long after the answer has grown loud is chance.
  const float loud = envelope_peak(heard) / 2;
  size_t start = 0;
  while (start < heard.count && heard.values[start] < loud) {
    start++;
  }
  HeardEcho echo = {0};
  double best = LEAST_CORRELATION;
  for (size_t lag = 0; lag <= limit / ENVELOPE_HOP && lag <= start + MOST_CORRECTION / ENVELOPE_HOP;
       lag++) {
    const double fit = envelope_correlation(played.values, heard.values + lag, played.count);
    if (fit > best) {
      best = fit;
      echo = (HeardEcho){lag * ENVELOPE_HOP,
                         played_db - envelope_level_db(heard.values + lag, played.count)};
    }
  }
  free(played.values);
  free(heard.values);
  free(answer.values);
  return echo;
}

// In dB: how unevenly the model passes the loud and quiet moments, and how much it loses of all.
static float misfit_of(Series played, float gain, Series answer, size_t delay) {
  const Series heard = envelope_of(answer, RAVE_LEVEL_FRAMES / ENVELOPE_HOP);
  const size_t count = played.count - RAVE_LEVEL_FRAMES / ENVELOPE_HOP;
  double mean = 0;
  double square = 0;
  for (size_t i = 0; i < count; i++) {
    const double change = envelope_decibels(heard.values[i + delay / ENVELOPE_HOP]) -
                          envelope_decibels(gain * played.values[i]);
    mean += change / (double)count;
    square += change * change / (double)count;
  }
  free(heard.values);
  const float misfit = (float)(sqrt(fmax(square - mean * mean, 0)) + LOSS_WEIGHT * fabs(mean));
  return isfinite(misfit) ? misfit : 1e3F;
}

static float level_of(float stream) {
  return QUIETEST_DB + STEP_DB * stream;
}

// Where the misfit passes the tolerance, going by `step` from the best stream.
static float find_edge(const float *misfits, int best, int step) {
  const float limit = misfits[best] + TOLERATED_DB;
  int inside = best;
  for (int next = best + step; next >= 0 && next < AUDITION_STREAMS; next += step) {
    if (misfits[next] > limit) {
      const float share = (limit - misfits[inside]) / (misfits[next] - misfits[inside]);
      return level_of((float)inside + (float)step * share);
    }
    inside = next;
  }
  return level_of((float)inside);
}

// Returns the model's answer at its best level.
static Series find_levels(Runners *runners, Series phrase, size_t delay, RaveFacts *facts) {
  float gains[AUDITION_STREAMS];
  for (size_t stream = 0; stream < AUDITION_STREAMS; stream++) {
    gains[stream] = gain_to(phrase, level_of((float)stream));
  }
  Series answers[AUDITION_STREAMS];
  play(runners, phrase, delay, gains, AUDITION_STREAMS, answers);
  const Series played = envelope_of(phrase, RAVE_LEVEL_FRAMES / ENVELOPE_HOP);
  float misfits[AUDITION_STREAMS];
  int best = 0;
  for (int stream = 0; stream < AUDITION_STREAMS; stream++) {
    misfits[stream] = misfit_of(played, gains[stream], answers[stream], delay);
    best = misfits[stream] < misfits[best] ? stream : best;
  }
  const bool follows = misfits[best] < HOPELESS_DB;
  facts->least_db = follows ? find_edge(misfits, best, -1) : USUAL_DB - USUAL_SPAN_DB / 2.0F;
  facts->most_db = follows ? find_edge(misfits, best, 1) : USUAL_DB + USUAL_SPAN_DB / 2.0F;
  const Series answer = {mem_copy(answers[best].values + delay, phrase.count * sizeof(float)),
                         phrase.count};
  for (size_t stream = 0; stream < AUDITION_STREAMS; stream++) {
    free(answers[stream].values);
  }
  free(played.values);
  return answer;
}

// [block][latent], after one block of silence.
static Series encode(Runners *runners, Series sound, float gain, size_t blocks, float spread) {
  Runner *encoder = &runners->encoder;
  const size_t count = (blocks + 1) * encoder->outputs;
  const Series latents = {mem_new(count, sizeof(float)), count};
  float audio[RAVE_MAX_SAMPLES];
  for (size_t block = 0; block <= blocks; block++) {
    cut_block(sound, block ? (block - 1) * runner_block(encoder) : sound.count, gain, encoder,
              audio);
    runner_run(encoder, audio, latents.values + block * encoder->outputs, 1, 0, block, spread);
  }
  runners_rest(runners);
  return latents;
}

static float distance(const float *a, const float *b, size_t count) {
  float sum = 0;
  for (size_t i = 0; i < count; i++) {
    sum += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return sqrtf(sum);
}

// The latents have answered once they are a third as far from silence's as they get.
static uint32_t find_encoder_blocks(Series means, const RaveFacts *facts) {
  const size_t width = facts->latents;
  float furthest = 0;
  for (size_t i = width; i < means.count; i += width) {
    furthest = fmaxf(furthest, distance(means.values + i, means.values, width));
  }
  const uint32_t most = (facts->delay + facts->block / 8) / facts->block;
  uint32_t blocks = 0;
  while (blocks < most &&
         distance(means.values + (blocks + 1) * width, means.values, width) < furthest / 3) {
    blocks++;
  }
  return blocks;
}

static void study_latents(Runners *runners, Series phrase, float level_db, RaveFacts *facts) {
  const float gain = gain_to(phrase, level_db);
  const size_t blocks = (phrase.count + facts->delay) / facts->block;
  const Series means = encode(runners, phrase, gain, blocks, 0);
  const Series samples = encode(runners, phrase, gain, blocks, 1);
  facts->encoder_blocks = find_encoder_blocks(means, facts);
  const size_t first = facts->encoder_blocks + 1;
  for (size_t latent = 0; latent < facts->latents; latent++) {
    float sum = 0;
    for (size_t i = first * facts->latents + latent; i < means.count; i += facts->latents) {
      sum += (samples.values[i] - means.values[i]) * (samples.values[i] - means.values[i]);
    }
    facts->spreads[latent] = isfinite(sum) ? sqrtf(sum / (float)(blocks + 1 - first)) : 0;
  }
  free(means.values);
  free(samples.values);
}

// A model is slow to follow sounds that are strange to it, and nothing is so like what it was
// trained on as what it plays itself. So its delay and loss are measured on its own answer.
void audition_model(Runners *runners, size_t sample_rate, RaveFacts *facts) {
  const size_t limit = RAVE_MAX_DELAY_SECONDS * sample_rate;
  const Series phrase = new_phrase();
  const size_t rough = find_echo(runners, phrase, USUAL_DB, limit).delay;
  const Series answer = find_levels(runners, phrase, rough, facts);
  const float best_db = (facts->least_db + facts->most_db) / 2;
  const HeardEcho own = find_echo(runners, answer, best_db, rough + MOST_CORRECTION);
  const bool agrees = own.delay + MOST_CORRECTION > rough && own.delay < limit;
  facts->delay = (uint32_t)(agrees ? own.delay : rough);
  facts->loss_db = fminf(fmaxf(own.loss_db, -MOST_LOSS_DB), MOST_LOSS_DB);
  study_latents(runners, phrase, best_db, facts);
  free(answer.values);
  free(phrase.values);
}
