// SPDX-License-Identifier: MIT
#include "loop/clip.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/support.h"

#include <sndfile.h>
#include <speex/speex_resampler.h>
#include <stdlib.h>

static Clip new_clip(size_t count) {
  return (Clip){mem_new(count, sizeof(float)), count};
}

static Clip resampled(Clip clip, int rate) {
  Clip result = new_clip(clip.count * CLIP_RATE / (size_t)rate);
  SpeexResamplerState *resampler = speex_resampler_init(1, (spx_uint32_t)rate, CLIP_RATE, 5, NULL);
  speex_resampler_skip_zeros(resampler);
  spx_uint32_t taken = (spx_uint32_t)clip.count;
  spx_uint32_t made = (spx_uint32_t)result.count;
  speex_resampler_process_float(resampler, 0, clip.samples, &taken, result.samples, &made);
  speex_resampler_destroy(resampler);
  free(clip.samples);
  return result;
}

Clip clip_read(const char *path) {
  SF_INFO info = {0};
  SNDFILE *file = sf_open(path, SFM_READ, &info);
  if (!file) {
    fail_msg("%s: %s", path, sf_strerror(NULL));
  }
  const size_t channels = (size_t)info.channels;
  Clip clip = new_clip((size_t)info.frames);
  float *frames = mem_new(clip.count * channels, sizeof *frames);
  assert_int_equal(sf_readf_float(file, frames, info.frames), info.frames);
  sf_close(file);
  for (size_t i = 0; i < clip.count * channels; i++) {
    clip.samples[i / channels] += frames[i] / (float)channels;
  }
  free(frames);
  return info.samplerate == CLIP_RATE ? clip : resampled(clip, info.samplerate);
}

Clip clip_sample(const char *name) {
  char *path = mem_format("/usr/share/sonic-pi/samples/%s.flac", name);
  const Clip clip = clip_read(path);
  free(path);
  return clip;
}

Clip clip_sine(double hz, double amplitude, double seconds) {
  const Clip clip = new_clip((size_t)in_samples(seconds));
  for (size_t i = 0; i < clip.count; i++) {
    clip.samples[i] = (float)(amplitude * sin(2.0 * M_PI * hz * (double)i / CLIP_RATE));
  }
  return clip;
}

Clip clip_melody(uint64_t seed, double seconds) {
  static const int SCALE[] = {0, 3, 5, 7, 10, 12, 15, 17};
  Rng rng = {seed};
  const Clip clip = new_clip((size_t)in_samples(seconds));
  for (size_t onset = 0; onset < clip.count; onset += 9000 + rng_below(&rng, 12000)) {
    const double hz = 147.0 * exp2(SCALE[rng_below(&rng, COUNT_OF(SCALE))] / 12.0);
    const double loudness = 0.1 + 0.15 * rng_uniform(&rng);
    for (int partial = 1; partial <= 3; partial++) {
      // A ringing filter, which costs less than a sine for each sample.
      const double angle = 2.0 * M_PI * hz * partial / CLIP_RATE;
      const double decay = exp(-(4.0 + 2.0 * partial) / CLIP_RATE);
      const double feedback = 2.0 * decay * cos(angle);
      double before = -loudness / partial * sin(angle);
      double now = 0.0;
      for (size_t i = onset; i < clip.count && i < onset + CLIP_RATE; i++) {
        clip.samples[i] += (float)now;
        const double next = feedback * now - decay * decay * before;
        before = now;
        now = next;
      }
    }
  }
  return clip;
}

Clip clip_part(Clip clip, double start, double seconds) {
  const size_t first = (size_t)in_samples(start);
  const size_t count = (size_t)in_samples(seconds);
  assert_true(first + count <= clip.count);
  return (Clip){clip.samples + first, count};
}

void clip_scale(Clip clip, double db) {
  const float gain = (float)pow(10.0, db / 20.0);
  for (size_t i = 0; i < clip.count; i++) {
    clip.samples[i] *= gain;
  }
}

double clip_level_db(Clip clip) {
  double sum = 0.0;
  for (size_t i = 0; i < clip.count; i++) {
    sum += (double)clip.samples[i] * clip.samples[i];
  }
  return 10.0 * log10(sum / (double)clip.count + 1e-30);
}

double clip_difference(Clip a, Clip b) {
  assert_int_equal(a.count, b.count);
  float largest = 0.0F;
  for (size_t i = 0; i < a.count; i++) {
    const float difference = fabsf(a.samples[i] - b.samples[i]);
    if (!isfinite(difference)) {
      return INFINITY;
    }
    largest = difference > largest ? difference : largest;
  }
  return largest;
}

double clip_largest_step(Clip clip) {
  return clip_difference((Clip){clip.samples, clip.count - 1},
                         (Clip){clip.samples + 1, clip.count - 1});
}
