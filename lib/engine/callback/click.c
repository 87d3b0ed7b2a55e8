// SPDX-License-Identifier: MIT
#include "engine/callback/click.h"

#include "base/log.h"
#include "base/mem.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef enum { CLICK_OFF, CLICK_COUNT_IN, CLICK_ON } ClickMode;
static const char *const MODE_NAMES[] = {"off", "count_in", "on", NULL};

static const double SECONDS = 0.04;
static const double DECAY_SECONDS = 0.006;
static const double BEAT_HERTZ = 1000;
static const double ACCENT_HERTZ = 1500;
static const double BEAT_LEVEL = 0.22;
static const double ACCENT_LEVEL = 0.45;
// A beat that a change of tempo has moved this far into the past is still sounded.
static const double LATEST_SECONDS = 0.02;

struct Click {
  int rate;
  Param *mode, *gain, *mix, *bars;
  _Atomic double count_in_end;
  bool has_warned; ///< The control thread's.

  // The callback's.
  double last_beat; ///< The frame of the latest beat, whether or not it sounded.
  double start;     ///< The frame at which the latest sound began.
  double hertz, level;
};

Click *click_new(ParamTable *table, int sample_rate) {
  Click *click = mem_new_resident(1, sizeof *click);
  click->rate = sample_rate;
  click->last_beat = click->start = -INFINITY;
  click->mode = param_declare(
      table,
      &(ParamSpec){
          "/click", PARAM_CHOICE, PARAM_CONTROL, .choices = MODE_NAMES,
          .help =
              "Sound the beat on the `click` port; `count_in` sounds it only while no loop plays"});
  click->gain = param_declare(table, &(ParamSpec){"/click/gain", PARAM_FLOAT, PARAM_CONTROL, 0, 2,
                                                  1, .help = "The click's linear gain",
                                                  .detents = PARAM_DETENT_AT_1});
  click->mix = param_declare(
      table, &(ParamSpec){
                 "/click/mix", PARAM_BOOL, PARAM_CONTROL,
                 .help = "Put the click into `out_L` and `out_R` too, and so into the recording"});
  click->bars = param_declare(
      table,
      &(ParamSpec){
          "/click/bars", PARAM_INT, PARAM_CONTROL, 0, 8,
          .help = "Bars that are counted in before the first take, while all loops are empty"});
  return click;
}

void click_free(Click *click) {
  free(click);
}

int click_count_in_bars(const Click *click) {
  return (int)param_load(click->bars);
}

void click_count_in(Click *click, double end) {
  click->count_in_end = end;
}

void click_poll(Click *click, bool lacks_tempo) {
  const bool is_stuck = lacks_tempo && param_load(click->mode) != CLICK_OFF;
  if (is_stuck && !click->has_warned) {
    log_info("the click is silent until there is a tempo; set /tempo/bpm or tap one");
  }
  click->has_warned = is_stuck;
}

float click_mix_gain(const Click *click) {
  return (float)param_load(click->mix);
}

static bool is_wanted(const Click *click, const ClockBeat *beat, double frame) {
  const ClickMode mode = (ClickMode)param_load(click->mode);
  return mode == CLICK_ON || (mode == CLICK_COUNT_IN && !beat->playing) ||
         frame < click->count_in_end - beat->beat_frames / 2;
}

// An outside clock moves the grid a little all the time, so a beat counts as new only if it is at
// least half a beat after the last. Then none is doubled or dropped.
static void find_beat(Click *click, const ClockBeat *beat, double first, double end) {
  const double number = floor((end - 1 - beat->downbeat) / beat->beat_frames);
  const double frame = beat->downbeat + number * beat->beat_frames;
  if (frame < click->last_beat + beat->beat_frames / 2 ||
      frame < first - LATEST_SECONDS * click->rate) {
    return;
  }
  click->last_beat = frame;
  if (is_wanted(click, beat, frame)) {
    const bool is_first = fmod(number, beat->beats_per_bar) == 0;
    click->start = fmax(frame, first - 1);
    click->hertz = is_first ? ACCENT_HERTZ : BEAT_HERTZ;
    click->level = param_load(click->gain) * (is_first ? ACCENT_LEVEL : BEAT_LEVEL);
  }
}

void click_process(Click *click, const ClockBeat *beat, int64_t first, float *samples,
                   size_t frames) {
  if (beat->beat_frames > 0) {
    find_beat(click, beat, (double)first, (double)first + (double)frames);
  }
  for (size_t i = 0; i < frames; i++) {
    const double time = ((double)first + (double)i - click->start) / click->rate;
    samples[i] = time < 0 || time >= SECONDS ? 0
                                             : (float)(click->level * exp(-time / DECAY_SECONDS) *
                                                       sin(2 * M_PI * click->hertz * time));
  }
}
