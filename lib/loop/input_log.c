// SPDX-License-Identifier: MIT
#include "loop/input_log.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

// How long the worker may be held up over the longest take before input is lost.
enum { WORKER_SECONDS = 1200 };
// Latents and features can outweigh the audio, and only the paper's model needs them.
enum { ENCODED_PAST_SECONDS = 5 };

// What a take needs from before its press: its pre-roll, and the lead-in that the loops were
// playing.
static int64_t margin_of(const LooperSizes *sizes) {
  return sizes->pre_roll + sizes->delay + ((int64_t)sizes->context + 2) * sizes->block_size +
         2L * sizes->rate;
}

void input_log_init(InputLog *log, const LooperSizes *sizes, PiecePool *pages,
                    float silence_level) {
  const int64_t past = (int64_t)LOOPER_PAST_SECONDS * sizes->rate + margin_of(sizes);
  const int64_t samples = sizes->longest_take + past + (int64_t)WORKER_SECONDS * sizes->rate;
  const int64_t blocks = samples / sizes->block_size;
  *log = (InputLog){sizes, pages, silence_level, .blocks = past / sizes->block_size,
                    .lost_until = INT64_MIN};
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    series_init(&log->audio[source], samples);
  }
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    series_init(&log->latents[input], blocks * (int64_t)sizes->latents);
  }
  series_init(&log->features, blocks * (int64_t)(sizes->loops * sizes->features));
  series_init(&log->bands, samples / sizes->moment_size * (int64_t)sizes->loops * BANDS);
  log->last_loud = mem_new_resident((size_t)log->blocks, sizeof *log->last_loud);
  memset(log->last_loud, 0x80, (size_t)log->blocks * sizeof *log->last_loud); // Long ago.
  log->scratch = mem_new_resident((size_t)sizes->block_size, sizeof(float));
}

void input_log_destroy(InputLog *log) {
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    series_destroy(&log->audio[source]);
  }
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    series_destroy(&log->latents[input]);
  }
  series_destroy(&log->features);
  series_destroy(&log->bands);
  free(log->last_loud);
  free(log->scratch);
}

void input_log_read(const InputLog *log, int input, int channel, int64_t position, float *samples,
                    size_t count) {
  const InputSources from = input_sources(input);
  const bool one_side = from.channels > 1 && channel >= 0;
  series_read(&log->audio[one_side && channel > 0 ? from.second : from.first], position, samples,
              count);
  if (from.second >= 0 && !one_side) {
    series_add(&log->audio[from.second], position, samples, count);
  }
  for (size_t i = 0; from.channels > 1 && !one_side && i < count; i++) {
    samples[i] *= 0.5F;
  }
}

// For a stretch within one block.
static bool is_loud(InputLog *log, int input, int64_t start, int64_t end) {
  const float least = log->silence_level * log->silence_level * (float)log->sizes->block_size;
  bool loud = false;
  for (int channel = 0; start < end && channel < input_sources(input).channels; channel++) {
    input_log_read(log, input, channel, start, log->scratch, (size_t)(end - start));
    loud |= vector_dot(log->scratch, log->scratch, (size_t)(end - start)) >= least;
  }
  return loud;
}

void input_log_write(InputLog *log, int64_t block, const float *audio) {
  const int64_t size = log->sizes->block_size;
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    if (!series_write(&log->audio[source], log->pages, block * size, audio + source * size,
                      (size_t)size)) {
      log->lost_until = (block + 1) * size;
    }
  }
  log->written = (block + 1) * size;
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    log->last_loud[block % log->blocks][input] =
        is_loud(log, input, block * size, (block + 1) * size)
            ? block
            : log->last_loud[wrapped(block - 1, log->blocks)][input];
  }
}

bool input_log_is_loud(InputLog *log, int input, int64_t start, int64_t end) {
  const int64_t size = log->sizes->block_size;
  const int64_t first = floored(start, size) + 1; // The whole blocks between the two ends.
  const int64_t last = floored(end, size) - 1;
  return (first <= last && log->last_loud[wrapped(last, log->blocks)][input] >= first) ||
         is_loud(log, input, start, smaller(first * size, end)) ||
         is_loud(log, input, larger((last + 1) * size, start), end);
}

void input_log_write_latents(InputLog *log, int64_t block, int input, const float *latents) {
  const size_t width = log->sizes->latents;
  if (series_write(&log->latents[input], log->pages, block * (int64_t)width, latents, width)) {
    log->encoded_from[input] =
        log->encoded_until[input] == block ? log->encoded_from[input] : block;
    log->encoded_until[input] = block + 1;
  }
}

void input_log_write_features(InputLog *log, int64_t block, const float *features) {
  const size_t width = log->sizes->loops * log->sizes->features;
  series_write(&log->features, log->pages, block * (int64_t)width, features, width);
}

void input_log_write_bands(InputLog *log, int64_t moment, const Ensemble *ensemble) {
  for (size_t loop = 0; loop < ensemble->count; loop++) {
    series_write(&log->bands, log->pages,
                 (moment * (int64_t)ensemble->count + (int64_t)loop) * BANDS,
                 ensemble_moment(ensemble, moment, loop)->bands, BANDS);
  }
}

void input_log_forget(InputLog *log, int64_t block, const InputNeeds *needs) {
  const LooperSizes *sizes = log->sizes;
  const int64_t now = block * sizes->block_size;
  const int64_t margin = margin_of(sizes);
  const int64_t past = now - (int64_t)LOOPER_PAST_SECONDS * sizes->rate;
  const int64_t encoded_past = now - (int64_t)ENCODED_PAST_SECONDS * sizes->rate;
  int64_t sources[LOOPER_SOURCES] = {past, past, past, past, past};
  int64_t any = now;
  for (int input = 0; input < LOOPER_INPUTS; input++) {
    const InputSources from = input_sources(input);
    const int64_t needed = needs->inputs[input];
    const int second = from.second >= 0 ? from.second : from.first;
    sources[from.first] = smaller(sources[from.first], needed);
    sources[second] = smaller(sources[second], needed);
    any = smaller(any, needed);
    const int64_t first = floored(smaller(needed, encoded_past), sizes->block_size);
    log->encoded_from[input] = larger(log->encoded_from[input], first);
    series_forget(&log->latents[input], log->pages, first * (int64_t)sizes->latents);
  }
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    series_forget(&log->audio[source], log->pages, sources[source] - margin);
  }
  log->features_from =
      larger(log->features_from, floored(smaller(any, encoded_past) - margin, sizes->block_size));
  series_forget(&log->features, log->pages,
                log->features_from * (int64_t)(sizes->loops * sizes->features));
  series_forget(&log->bands, log->pages,
                floored(smaller(any, past) - margin, sizes->moment_size) * (int64_t)sizes->loops *
                    BANDS);
}

TakeCut input_log_cut(const InputLog *log, int input, int64_t start, int64_t end, bool plays_lap,
                      int64_t lead) {
  const LooperSizes *sizes = log->sizes;
  const int64_t size = sizes->block_size;
  TakeCut cut = {input, start, end - start, .features_from = log->features_from};
  // The blocks for most of which the switch was down.
  cut.first_block = floored(start + size / 2, size);
  cut.blocks = (size_t)(floored(end + size / 2, size) - cut.first_block);
  if (plays_lap) {
    cut.tail = smaller(sizes->tail, cut.length); // Laid on itself, it would grow louder.
    cut.heard_lag = (lead + sizes->delay + size / 2) / size;
  } else {
    cut.encoded = log->encoded_from[input] <= cut.first_block &&
                  log->encoded_until[input] >= cut.first_block + (int64_t)cut.blocks;
  }
  return cut;
}

int64_t take_cut_end(const TakeCut *cut, const LooperSizes *sizes) {
  // The last moment is known only once its window has come in.
  const int64_t window = cut->heard_lag > 0 ? WINDOW_MOMENTS * sizes->moment_size : 0;
  return larger(cut->start + cut->length + cut->tail + window,
                (cut->first_block + (int64_t)cut->blocks) * sizes->block_size);
}

void input_log_read_looped(const InputLog *log, const TakeCut *cut, int channel, int64_t at,
                           float *samples, size_t count) {
  float before[SEAM];
  for (int64_t done = 0; done < (int64_t)count;) {
    const int64_t within = wrapped(at + done, cut->length);
    const int64_t run = smaller((int64_t)count - done, cut->length - within);
    input_log_read(log, cut->input, channel, cut->start + within, samples + done, (size_t)run);
    const int64_t come_in = log->written - cut->start - within;
    for (int64_t i = larger(come_in - SEAM, 0); come_in + within < cut->length && i < run; i++) {
      samples[done + i] *= eased((float)(come_in - i) / SEAM);
    }
    if (within + run > cut->length - SEAM) {
      input_log_read(log, cut->input, channel, cut->start - SEAM, before, SEAM);
      for (int64_t i = larger(cut->length - SEAM - within, 0); i < run; i++) {
        const int64_t left = cut->length - within - i;
        samples[done + i] = seam_sample(samples[done + i], before[SEAM - left], left);
      }
    }
    done += run;
  }
}

// The pre-roll gets the take's end, which the tail goes on from, so that the seam does not cut it.
static void copy_audio(const InputLog *log, const TakeCut *cut, const Waveform *audio) {
  const size_t count = cut->tail > 0 ? (size_t)(audio->pre_roll + cut->tail) : 0;
  float *tail = mem_new(count, sizeof *tail);
  for (int channel = 0; channel < audio->channels; channel++) {
    float *samples = audio->planes[channel] - audio->pre_roll;
    input_log_read(log, cut->input, channel, cut->start - audio->pre_roll, samples,
                   (size_t)(audio->pre_roll + cut->length));
    input_log_read(log, cut->input, channel, cut->start + cut->length - audio->pre_roll, tail,
                   count);
    for (int64_t i = 0; i < (int64_t)count; i++) {
      const float faded = (float)larger(i - audio->pre_roll, 0) / (float)cut->tail;
      samples[i] += tail[i] * (0.5F + 0.5F * cosf((float)M_PI * faded));
    }
  }
  free(tail);
}

// Of a long take, only the end is kept.
static TakeBlocks copy_blocks(const InputLog *log, const TakeCut *cut) {
  const LooperSizes *sizes = log->sizes;
  const int64_t first = larger((int64_t)cut->blocks - LOOPER_MAX_TAKE_BLOCKS - 1, 0);
  TakeBlocks blocks = take_blocks_make(
      (TakeBlocks){first, cut->blocks - (size_t)first, sizes->context, sizes->loops}, sizes);
  const int64_t width = (int64_t)(sizes->loops * sizes->features);
  const int64_t oldest = cut->first_block + first - cut->heard_lag - (int64_t)blocks.lead_in;
  const int64_t missing = larger(cut->features_from - oldest, 0);
  const int64_t rows = (int64_t)(blocks.lead_in + blocks.blocks) - missing;
  if (rows > 0) {
    series_read(&log->features, (oldest + missing) * width, blocks.heard + missing * width,
                (size_t)(rows * width));
  }
  if (cut->encoded) {
    blocks.latents = mem_new(blocks.blocks * sizes->latents, sizeof(float));
    series_read(&log->latents[cut->input], (cut->first_block + first) * (int64_t)sizes->latents,
                blocks.latents, blocks.blocks * sizes->latents);
  }
  return blocks;
}

Take *input_log_copy(const InputLog *log, const TakeCut *cut) {
  const LooperSizes *sizes = log->sizes;
  Take *take = take_new(
      waveform_make(input_sources(cut->input).channels, sizes->pre_roll, cut->length), sizes->rate);
  copy_audio(log, cut, &take->audio);
  take->blocks = copy_blocks(log, cut);
  // The paper's take is copied at once, before its last moments are known.
  const size_t known =
      cut->heard_lag > 0 ? take->moments
                         : take->moments - (size_t)smaller(WINDOW_MOMENTS, (int64_t)take->moments);
  for (size_t moment = 0; moment < known; moment++) {
    const int64_t at = cut->start + take_moment_sample(take, (double)moment);
    const int64_t before = floored(at, sizes->moment_size);
    float rows[2 * LOOPER_MAX_LOOPS * BANDS];
    series_read(&log->bands, before * (int64_t)sizes->loops * BANDS, rows,
                2 * sizes->loops * BANDS);
    for (size_t loop = 0; loop < sizes->loops; loop++) {
      float bands[BANDS];
      vector_blend(bands, rows + loop * BANDS, rows + (sizes->loops + loop) * BANDS,
                   (float)(at - before * sizes->moment_size) / (float)sizes->moment_size, BANDS);
      take_set_accompaniment(take, loop, moment, bands);
    }
  }
  return take;
}
