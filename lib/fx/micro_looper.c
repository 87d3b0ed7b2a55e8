// SPDX-License-Identifier: MIT
#include "fx/micro_looper.h"

#include "base/mem.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum { BUFFER_FRAMES = 524288, FADE_FRAMES = 64 };
static const double BUFFER_RATE = 48000; // Above it the buffer grows, to hold as many seconds.
static const double QUIETEST = 0.001;
static const double SMOOTHING_SECONDS = 0.01;
static const double LEVEL_WEIGHT = 0.01;

typedef struct {
  float left, right;
} Frame;

/// Frames are named by their number since the start, which counts from `size`.
typedef struct {
  Frame *recent;
  Frame *rescued; ///< The captured frames that `recent` has overwritten, at the same places.
  uint64_t size;  ///< A power of two.
  uint64_t newest;
} RecentAudio;

typedef struct {
  uint64_t first, last; ///< Frames of the tape.
  double offset;        ///< From `first` to the loop's start: under a frame.
  double length;        ///< Frames; 0 until the first capture.
} Capture;

struct MicroLooper {
  double sample_rate;
  double smoothing;
  RecentAudio audio;
  Capture capture;
  bool held, capture_due, start_due, playing;
  double position, amplitude;
  int iteration;
  double rate, decay, mix; ///< Smoothed.
  int ducking;             ///< How far the dry signal has made way, up to FADE_FRAMES.
  double input_level, output_level;
};

MicroLooper *micro_looper_new(double rate) {
  MicroLooper *looper = mem_new_resident(1, sizeof *looper);
  const uint64_t size =
      (uint64_t)ldexp(BUFFER_FRAMES, (int)fmax(ceil(log2(rate / BUFFER_RATE)), 0));
  looper->sample_rate = rate;
  looper->smoothing = 1 - exp(-1 / (SMOOTHING_SECONDS * rate));
  looper->audio = (RecentAudio){.recent = mem_new_resident(size, sizeof(Frame)),
                                .rescued = mem_new_resident(size, sizeof(Frame)),
                                .size = size,
                                .newest = size};
  return looper;
}

void micro_looper_free(MicroLooper *looper) {
  if (looper) {
    free(looper->audio.recent);
    free(looper->audio.rescued);
    free(looper);
  }
}

void micro_looper_send(MicroLooper *looper, MicroEvent event) {
  switch (event) {
  case MICRO_PRESS:
    looper->capture_due |= !looper->held;
    looper->start_due |= !looper->held;
    looper->held = true;
    break;
  case MICRO_RELEASE:
    looper->held = false;
    break;
  case MICRO_RETRIGGER:
    looper->start_due = looper->capture_due || looper->capture.length > 0;
    break;
  case MICRO_STOP:
    looper->start_due = false;
    looper->playing = false;
    break;
  }
}

/// Rescuing a frame just before it is overwritten spares the callback one long copy.
static void record(RecentAudio *audio, const Capture *capture, Frame frame) {
  audio->newest++;
  const uint64_t place = audio->newest & (audio->size - 1);
  const uint64_t overwritten = audio->newest - audio->size;
  if (overwritten >= capture->first && overwritten <= capture->last) {
    audio->rescued[place] = audio->recent[place];
  }
  audio->recent[place] = frame;
}

static Frame recall(const RecentAudio *audio, uint64_t number) {
  const Frame *frames = number + audio->size > audio->newest ? audio->recent : audio->rescued;
  return frames[number & (audio->size - 1)];
}

static void capture_recent(MicroLooper *looper, const MicroControls *controls) {
  const double beats = ldexp(1.0 / 16, controls->division);
  const double wanted = looper->sample_rate * 60 / controls->bpm * beats;
  const double length = fmin(wanted, (double)(looper->audio.size - 1));
  looper->capture = (Capture){.first = looper->audio.newest - (uint64_t)ceil(length),
                              .last = looper->audio.newest,
                              .offset = ceil(length) - length,
                              .length = length};
  looper->capture_due = false;
}

/// Backwards, the start is the far end, so that the first pass is a whole one.
static void start(MicroLooper *looper) {
  looper->position = looper->rate < 0 ? looper->capture.length : 0;
  looper->amplitude = 1;
  looper->iteration = 0;
  looper->playing = true;
  looper->start_due = false;
}

static double glide(double value, double target, double weight) {
  const double gap = target - value;
  return fabs(gap) < 1e-9 ? target : value + weight * gap;
}

/// While nothing sounds there is no glitch to avoid, and the controls apply at once.
static void follow_controls(MicroLooper *looper, const MicroControls *controls) {
  const double weight = looper->playing || looper->ducking > 0 ? looper->smoothing : 1;
  looper->rate = glide(looper->rate, controls->rate, weight);
  looper->decay = glide(looper->decay, controls->decay, weight);
  looper->mix = glide(looper->mix, controls->mix, weight);
  if (looper->capture_due) {
    capture_recent(looper, controls);
  }
  if (looper->start_due) {
    start(looper);
  }
  if ((controls->mode == MICRO_ONE_SHOT && looper->iteration > 0) ||
      (controls->mode == MICRO_GATE && !looper->held)) {
    looper->playing = false;
  }
}

static double cosine_fade(double distance, double length) {
  return distance < length ? 0.5 * (1 - cos(M_PI * distance / length)) : 1;
}

static Frame read_loop(const MicroLooper *looper) {
  const Capture *capture = &looper->capture;
  const double place = capture->offset + looper->position;
  const uint64_t number = capture->first + (uint64_t)place;
  const double fraction = place - floor(place);
  const Frame from = recall(&looper->audio, number);
  const Frame to = recall(&looper->audio, number < capture->last ? number + 1 : number);
  const double to_seam = fmin(looper->position, capture->length - looper->position);
  const double gain =
      looper->amplitude * cosine_fade(to_seam, fmin(FADE_FRAMES, capture->length / 4));
  return (Frame){(float)(gain * (from.left + fraction * (to.left - from.left))),
                 (float)(gain * (from.right + fraction * (to.right - from.right)))};
}

static void advance(MicroLooper *looper) {
  const double length = looper->capture.length;
  looper->position += looper->rate;
  if (looper->rate >= 0 ? looper->position >= length : looper->position < 0) {
    looper->position += looper->rate >= 0 ? -length : length;
    looper->iteration += looper->iteration < MICRO_MAX_ITERATION;
    looper->amplitude *= looper->decay;
    looper->playing = looper->amplitude >= QUIETEST;
  }
}

static Frame blend(MicroLooper *looper, Frame dry) {
  if (!looper->playing && looper->ducking == 0) {
    return dry;
  }
  const double kept = 1 - looper->mix * cosine_fade(looper->ducking, FADE_FRAMES);
  Frame wet = {0};
  if (looper->playing) {
    wet = read_loop(looper);
    looper->ducking += looper->ducking < FADE_FRAMES;
    advance(looper);
  } else {
    looper->ducking--;
  }
  return (Frame){(float)(dry.left * kept + wet.left * looper->mix),
                 (float)(dry.right * kept + wet.right * looper->mix)};
}

static double track_level(double level, Frame frame) {
  const float left = fabsf(frame.left);
  const float right = fabsf(frame.right);
  return glide(level, left > right ? left : right, LEVEL_WEIGHT);
}

void micro_looper_process(MicroLooper *looper, const MicroControls *controls, float *left,
                          float *right, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    const Frame input = {left[i], right[i]};
    record(&looper->audio, &looper->capture, input);
    follow_controls(looper, controls);
    const Frame output = blend(looper, input);
    looper->input_level = track_level(looper->input_level, input);
    looper->output_level = track_level(looper->output_level, output);
    left[i] = output.left;
    right[i] = output.right;
  }
}

MicroReadings micro_looper_readings(const MicroLooper *looper) {
  return (MicroReadings){
      .input_level = fmin(looper->input_level, 1),
      .output_level = fmin(looper->output_level, 1),
      .looping = looper->playing,
      .progress = looper->playing ? looper->position / looper->capture.length : 0,
      .iteration = looper->iteration,
      .rate = looper->rate,
  };
}
