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

// Frames are named by their number since the start, which counts from `size`.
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

typedef struct {
  bool playing;
  double position, amplitude;
  int iteration;
} MicroPass;

struct MicroLooper {
  double sample_rate;
  double smoothing;
  RecentAudio audio;
  Capture capture;
  MicroMode mode;
  bool held, capture_due, start_due, stop_due;
  MicroPass pass;
  Frame tail[FADE_FRAMES]; ///< What is left of the passes that were cut short, by `audio.newest`.
  int tail_left;           ///< Frames.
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
    looper->stop_due = true;
    break;
  }
}

// Rescuing a frame just before it is overwritten spares the callback one long copy.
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
}

// Backwards, the start is the far end, so that the first pass is a whole one.
static void start(MicroLooper *looper) {
  looper->pass = (MicroPass){true, looper->rate < 0 ? looper->capture.length : 0, 1};
}

static double glide(double value, double target, double weight) {
  const double gap = target - value;
  return fabs(gap) < 1e-9 ? target : value + weight * gap;
}

static double cosine_fade(double distance, double length) {
  return distance < length ? 0.5 * (1 - cos(M_PI * distance / length)) : 1;
}

static Frame read_loop(const MicroLooper *looper) {
  const Capture *capture = &looper->capture;
  const double place = capture->offset + looper->pass.position;
  const uint64_t number = capture->first + (uint64_t)place;
  const double fraction = place - floor(place);
  const Frame from = recall(&looper->audio, number);
  const Frame to = recall(&looper->audio, number < capture->last ? number + 1 : number);
  const double to_seam = fmin(looper->pass.position, capture->length - looper->pass.position);
  const double gain =
      looper->pass.amplitude * cosine_fade(to_seam, fmin(FADE_FRAMES, capture->length / 4));
  return (Frame){(float)(gain * (from.left + fraction * (to.left - from.left))),
                 (float)(gain * (from.right + fraction * (to.right - from.right)))};
}

static void advance(MicroLooper *looper) {
  const double length = looper->capture.length;
  looper->pass.position += looper->rate;
  if (looper->rate >= 0 ? looper->pass.position >= length : looper->pass.position < 0) {
    looper->pass.position += looper->rate >= 0 ? -length : length;
    looper->pass.iteration += looper->pass.iteration < MICRO_MAX_ITERATION;
    looper->pass.amplitude *= looper->decay;
    looper->pass.playing = looper->pass.amplitude >= QUIETEST && looper->mode != MICRO_ONE_SHOT;
  }
}

// Ends the pass with a fade. That is played out at once, since a new capture may replace its
// sound.
static void cut_short(MicroLooper *looper) {
  const MicroPass pass = looper->pass;
  for (uint64_t i = 0; i < FADE_FRAMES && looper->pass.playing; i++) {
    const Frame frame = read_loop(looper);
    const float gain = (float)cosine_fade((double)(FADE_FRAMES - i), FADE_FRAMES);
    Frame *tail = &looper->tail[(looper->audio.newest + i) % FADE_FRAMES];
    *tail = (Frame){tail->left + gain * frame.left, tail->right + gain * frame.right};
    looper->tail_left = FADE_FRAMES;
    advance(looper);
  }
  looper->pass = pass;
  looper->pass.playing = false;
}

static bool is_sounding(const MicroLooper *looper) {
  return looper->pass.playing || looper->ducking > 0 || looper->tail_left > 0;
}

// While nothing sounds there is no glitch to avoid, and the controls apply at once.
static void follow_controls(MicroLooper *looper, const MicroControls *controls) {
  const double weight = is_sounding(looper) ? looper->smoothing : 1;
  looper->rate = glide(looper->rate, controls->rate, weight);
  looper->decay = glide(looper->decay, controls->decay, weight);
  looper->mix = glide(looper->mix, controls->mix, weight);
  looper->mode = controls->mode;
  const bool stutters = looper->mode == MICRO_STUTTER && looper->pass.playing && !looper->stop_due;
  const bool is_shut = looper->mode == MICRO_GATE && !looper->held;
  if (looper->stop_due || looper->start_due || is_shut ||
      (looper->mode == MICRO_ONE_SHOT && looper->pass.iteration > 0)) {
    cut_short(looper);
  }
  if (looper->capture_due && !stutters) {
    capture_recent(looper, controls);
  }
  if (looper->start_due && !is_shut) {
    start(looper);
  }
  looper->capture_due = looper->start_due = looper->stop_due = false;
}

static Frame blend(MicroLooper *looper, Frame dry) {
  if (!is_sounding(looper)) {
    return dry;
  }
  const double kept = 1 - looper->mix * cosine_fade(looper->ducking, FADE_FRAMES);
  Frame *tail = &looper->tail[looper->audio.newest % FADE_FRAMES];
  Frame wet = *tail;
  *tail = (Frame){0};
  looper->tail_left -= looper->tail_left > 0;
  if (looper->pass.playing) {
    const Frame frame = read_loop(looper);
    wet = (Frame){wet.left + frame.left, wet.right + frame.right};
    looper->ducking += looper->ducking < FADE_FRAMES;
    advance(looper);
  } else {
    looper->ducking -= looper->ducking > 0;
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
      .looping = looper->pass.playing,
      .progress = looper->pass.playing ? looper->pass.position / looper->capture.length : 0,
      .iteration = looper->pass.iteration,
      .rate = looper->rate,
  };
}
