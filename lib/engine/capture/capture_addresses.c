// SPDX-License-Identifier: MIT
#include "engine/capture/capture_addresses.h"

#include "engine/capture/phrase.h"

#include <stdlib.h>

// A phrase that passes a bar line by less than this share of a bar does not need another bar.
static const double BAR_SLACK = 0.25;

// Positions. `end` is the last sample's at most.
static bool find_phrase(const CaptureParts *parts, int input, double start, double end,
                        PlayedPhrase *phrase, Error *error) {
  const HistoryCopy copy = input_history_copy(parts->history, input, (int64_t)start, (int64_t)end);
  const bool found = phrase_find(copy.samples, copy.count, (double)parts->codec_rate / copy.step,
                                 parts->silence, phrase);
  if (found) {
    // The history lags by up to a block.
    const bool lasts = !phrase->is_repeated && phrase->end == (double)copy.count;
    phrase->start = (double)copy.first + phrase->start * copy.step;
    phrase->end = lasts ? end : (double)copy.first + phrase->end * copy.step;
  }
  free(copy.samples);
  return found ||
         error_set(
             error,
             "nothing was played that could be captured; play first, or check the loop's input");
}

static bool find_bars(const CaptureParts *parts, int loop, const Grid *grid, double now,
                      double reach, CapturedTake *take, Error *error) {
  double bars = param_load(parts->controls->loops[loop].bars);
  // The bar line may lie half a bar back.
  const double most =
      floor(fmin(parts->longest_take * parts->codec_rate, reach - grid->step / 2) / grid->step);
  if (bars > most || most < 1) {
    return error_set(
        error, "at this tempo a capture can hold at most %g bars; lower `bars`%s", most,
        parts->longest_take < INPUT_HISTORY_SECONDS ? ", or raise loops.max_take" : "");
  }
  take->end = grid->origin + grid->step * round((now - grid->origin) / grid->step);
  PlayedPhrase phrase;
  if (!find_phrase(parts, take->input, take->end - (bars > 0 ? bars : most) * grid->step,
                   fmin(now, take->end), &phrase, error)) {
    return false;
  }
  if (bars == 0) {
    const double length =
        ((phrase.is_repeated ? phrase.end : take->end) - phrase.start) / grid->step;
    bars = fmin(fmax(ceil(length - BAR_SLACK), 1), most);
  }
  take->start = take->end - bars * grid->step;
  take->bar = grid->step;
  return true;
}

static bool find_free_take(const CaptureParts *parts, double now, double reach, CapturedTake *take,
                           Error *error) {
  PlayedPhrase phrase;
  if (!find_phrase(parts, take->input, now - reach, now, &phrase, error)) {
    return false;
  }
  take->end = phrase.end;
  take->start = fmin(phrase.start, phrase.end - 2 * SWITCH_TAP_SECONDS * parts->codec_rate);
  return true;
}

static bool on_capture(void *context, Param *param, const ParamMessage *message, Error *error) {
  const CaptureParts *parts = context;
  const int loop = param_spec(param)->index;
  const double scale = (double)parts->codec_rate / parts->timeline->rate;
  const double now = timeline_frame_at(parts->timeline, message->time) * scale;
  const double reach = (double)INPUT_HISTORY_SECONDS * parts->codec_rate;
  const Grid bars = tempo_bar_grid(parts->tempo);
  const Grid grid = {bars.origin * scale, bars.step * scale};
  CapturedTake take = {.input = (int)param_load(parts->controls->loops[loop].input) - 1};
  const bool found = grid.step > 0 ? find_bars(parts, loop, &grid, now, reach, &take, error)
                                   : find_free_take(parts, now, reach, &take, error);
  if (!found || !switches_send_take(parts->switches, loop, &take, message->time, error)) {
    return false;
  }
  cues_note_take(parts->cues, loop);
  return true;
}

void capture_declare(ParamTable *table, CaptureParts *parts) {
  for (int loop = 0; loop < parts->controls->loop_count; loop++) {
    param_declare_at(
        table,
        &(ParamSpec){
            NULL, PARAM_ACTION, PARAM_WRITE,
            .help =
                "Make what was just played the take: the last `bars` bars, or else the last phrase",
            .handler = on_capture, .context = parts, .index = loop},
        "/loop/%d/capture", loop + 1);
  }
}
