// SPDX-License-Identifier: MIT
#include "loop/decoder_stream.h"

#include "base/mem.h"
#include "loop/core/splicer.h"
#include "loop/core/vector.h"

#include <stdlib.h>

static const double KEPT_SECONDS = 8.0;
// The part of a stereo sound that is not in its mean is stood in for by the mean, this much
// earlier.
static const double SPREAD_SECONDS = 0.013;
enum { FADE = 960 }; // Samples.

// What a read of one block may touch, at most.
static int64_t span_of(const LooperSizes *sizes) {
  return LOOPER_MOST_SPEED * sizes->block_size + 2L * INTERPOLATOR_REACH + 2;
}

DecoderStream stream_make(const LooperSizes *sizes) {
  return (DecoderStream){
      waveform_make(sizes->codec_channels, 0,
                    sizes_samples(sizes, KEPT_SECONDS) + 4 * span_of(sizes)),
      mem_new_resident((size_t)(span_of(sizes) + 3 * sizes->block_size), sizeof(float))};
}

void stream_clear(DecoderStream *stream) {
  waveform_clear(&stream->ring);
  free(stream->scratch);
}

static float toward(float value, float wanted) {
  return clamped(wanted, value - 1.0F / FADE, value + 1.0F / FADE);
}

static void keep(DecoderStream *stream, const LooperSizes *sizes, const float *decoded,
                 const StreamPlaying *playing) {
  const int64_t period = smaller(playing->lap, sizes_samples(sizes, KEPT_SECONDS));
  const int64_t size = stream->ring.length;
  const bool repeats = playing->hold && stream->written > period + sizes->delay;
  for (int64_t i = 0; i < sizes->block_size; i++, stream->written++) {
    stream->repeated = toward(stream->repeated, repeats ? 1.0F : 0.0F);
    for (int channel = 0; channel < stream->ring.channels; channel++) {
      float *ring = stream->ring.planes[channel];
      const float sample = decoded[channel * sizes->block_size + i];
      ring[stream->written % size] =
          stream->repeated > 0.0F
              ? sample + stream->repeated * (ring[wrapped(stream->written - period, size)] - sample)
              : sample;
    }
  }
}

// At speed 1 it plays what has just been decoded. Otherwise it runs through what is kept, and jumps
// by a lap, or as much of one as there is, when it meets either end.
static double place_head(const DecoderStream *stream, const LooperSizes *sizes, double speed,
                         int64_t lap) {
  const int64_t span = span_of(sizes);
  const int64_t window = smaller(smaller(larger(lap, span), sizes_samples(sizes, KEPT_SECONDS)),
                                 stream->written - 2 * span);
  if (speed == 1.0 || window < span) {
    return (double)(stream->written - sizes->block_size);
  }
  const double latest = (double)(stream->written - span);
  const double behind = fmod(latest - stream->head, (double)window);
  return latest - (behind < 0.0 ? behind + (double)window : behind);
}

static void read_at(DecoderStream *stream, Interpolator *interpolator, int channel, double head,
                    double speed, float *samples, int64_t count) {
  const int64_t first =
      (int64_t)floor(fmin(head, head + (double)count * speed)) - INTERPOLATOR_REACH;
  const int64_t span = (int64_t)ceil((double)count * fabs(speed)) + 2L * INTERPOLATOR_REACH + 2;
  for (int64_t i = 0; i < span; i++) {
    stream->scratch[i] = first + i >= 0 && first + i < stream->written
                             ? stream->ring.planes[channel][(first + i) % stream->ring.length]
                             : 0.0F;
  }
  interpolator_read(interpolator, stream->scratch, head - (double)first, speed, samples,
                    (size_t)count);
}

// Where the head has jumped or turned, it fades from where it would have been.
static void read_block(DecoderStream *stream, const LooperSizes *sizes, Interpolator *interpolator,
                       int channel, double head, double speed, double earlier, float *samples) {
  float *old = stream->scratch + span_of(sizes) + 2 * sizes->block_size;
  read_at(stream, interpolator, channel, head - earlier, speed, samples, sizes->block_size);
  if ((fabs(head - stream->head) > 1e-3 || speed != stream->speed) && stream->share > 0.0F) {
    const int64_t count = smaller(SPLICE, sizes->block_size);
    read_at(stream, interpolator, channel, stream->head - earlier, stream->speed, old, count);
    for (int64_t i = 0; i < count; i++) {
      samples[i] += (old[i] - samples[i]) * eased(1.0F - (float)i / (float)count);
    }
  }
}

static float between(float from, float to, float share) {
  return from + share * (to - from);
}

void stream_play(DecoderStream *stream, const LooperSizes *sizes, const float *decoded,
                 const StreamPlaying *playing, Interpolator *interpolator, float *const outputs[]) {
  const int64_t size = sizes->block_size;
  keep(stream, sizes, decoded, playing);
  const double head = place_head(stream, sizes, playing->speed, playing->lap);
  const double speed = head == (double)(stream->written - size) ? 1.0 : playing->speed;
  if (playing->share > 0.0F || stream->share > 0.0F) {
    float *first = stream->scratch + span_of(sizes);
    float *second = first + size;
    const StreamPlaying *last = stream->share > 0.0F ? &stream->last : playing;
    const bool stereo = stream->ring.channels > 1;
    read_block(stream, sizes, interpolator, 0, head, speed, 0.0, first);
    if (playing->channels > 1) {
      read_block(stream, sizes, interpolator, stereo, head, speed,
                 stereo ? 0.0 : (double)sizes_samples(sizes, SPREAD_SECONDS), second);
    }
    for (int64_t i = 0; i < size; i++) {
      const float along = (float)(i + 1) / (float)size;
      stream->share = toward(stream->share, playing->share);
      const float gain = stream_gain(stream->share) * between(last->gain, playing->gain, along);
      const float side =
          playing->channels == 1 || stereo
              ? 0.0F
              : between(last->width.balance, playing->width.balance, along) * first[i] +
                    between(last->width.spread, playing->width.spread, along) * second[i];
      outputs[0][i] += gain * (first[i] + side);
      if (playing->channels > 1) {
        outputs[1][i] += gain * (stereo ? second[i] : first[i] - side);
      }
    }
  }
  stream->last = *playing;
  stream->head = head + (double)size * speed;
  stream->speed = speed;
}
