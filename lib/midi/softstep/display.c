// SPDX-License-Identifier: MIT
#include "midi/softstep/display.h"

#include "base/mem.h"
#include "loop/looper.h"
#include "map/map_part.h"
#include "midi/midi_control.h"
#include "param/pattern.h"
#include "rig/host_part.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double WARNING_SECONDS = 2;

typedef struct {
  const char *name;
  const char *on, *off; // What to show when it is set to more than 0, and to 0. Or null.
} Caption;

static const Caption LOOP_CAPTIONS[] = {
    {"undo", "UND"},           {"redo", "RDO"},
    {"erase", "ERS"},          {"mute", "MUT", "PLY"},
    {"solo", "SOL", "PLY"},    {"freeze", "FRZ", "PLY"},
    {"hold", "HLD", "LIV"},    {"back", "BAK"},
    {"forward", "FOR"},        {"reverse", "REV", "FWD"},
    {"speed", "SPD"},          {"restart", "PLY"},
    {"load", "FIL"},           {"capture", "CAP"},
    {"fade_in", "FDI", "FDI"}, {"fade_out", "FDO", "FDO"},
};

static const Caption CHARACTER_CAPTIONS[] = {
    {"plain", "PLN"}, {"steady", "STDY"}, {"song", "SONG"}, {"ambient", "AMBI"}, {"wild", "WILD"},
};

static const char *const STATE_CAPTIONS[] = {
    [LOOP_EMPTY] = "ERS",       [LOOP_RECORDING] = "REC", [LOOP_PLAYING] = "PLY",
    [LOOP_OVERDUBBING] = "DUB", [LOOP_STOPPED] = "STP",
};

static const Caption CAPTIONS[] = {
    {"/auto", "AUTO", "FEET"},        {"/thru", "THRU", "DRY"},   {"/tempo/tap", "TAP"},
    {"/tempo/downbeat", "ONE"},       {"/scene/save", "SAVE"},    {"/scene/load", "LOAD"},
    {"/micro/capture", "MICR"},       {"/click", "CLIK", "NOCL"}, {"/master/fade", "FADE", "FADE"},
    {"/recording/on", "TAPE", "CUT"}, {"/hold", "HOLD", "LIVE"},
};

// Readings that raise a warning whenever they grow.
static const Caption WARNINGS[] = {
    {"/status/xruns", "XRUN"},     {"/status/late_blocks", "LATE"}, {"/input/1/clipping", "CLIP"},
    {"/input/2/clipping", "CLIP"}, {"/input/3/clipping", "CLIP"},   {"/input/4/clipping", "CLIP"},
};

struct Display {
  Rig *rig;
  char action[DISPLAY_LENGTH + 1];
  const char *warning;
  double warning_end;
  LoopState states[LOOPER_MAX_LOOPS];
};

static const char *caption_of(const Caption *captions, size_t count, const char *name, bool on) {
  for (size_t i = 0; i < count; i++) {
    if (strcmp(captions[i].name, name) == 0) {
      return on ? captions[i].on : captions[i].off;
    }
  }
  return NULL;
}

static void warn(Display *display, const char *warning) {
  display->warning = warning;
  display->warning_end = rig_now(display->rig) + WARNING_SECONDS;
}

// The player's own action is what they look down for, so it ends a passing warning.
static void show(Display *display, const char *caption, const char *suffix) {
  if (caption) {
    snprintf(display->action, sizeof display->action, "%s%.1s", caption, suffix);
    display->warning = NULL;
  }
}

static void show_song(Display *display, int position) {
  char caption[16];
  snprintf(caption, sizeof caption, "S%3d", position);
  show(display, caption, "");
}

static bool reading_is_on(const Display *display, const char *address) {
  const Param *param = param_find(rig_table(display->rig), address);
  return param && param_load(param) != 0;
}

static bool has_no_step(const Display *display, int loop, const char *name) {
  char address[MIDI_ADDRESS_SIZE];
  snprintf(address, sizeof address, "/loop/%d/%s_steps", loop + 1, name);
  const bool steps = strcmp(name, "undo") == 0 || strcmp(name, "redo") == 0;
  const bool takes_input =
      display->states[loop] == LOOP_RECORDING || display->states[loop] == LOOP_OVERDUBBING;
  return steps && !takes_input && !reading_is_on(display, address);
}

static bool is_empty_or_playing(LoopState state) {
  return state == LOOP_EMPTY || state == LOOP_PLAYING;
}

// `rest` is the address after "/loop/".
static void notice_loop(Display *display, ParamEvent event, const char *rest,
                        const ParamMessage *message, bool on) {
  const int loop = rest[0] - '1';
  if (loop < 0 || loop >= LOOPER_MAX_LOOPS || rest[1] != '/') {
    return;
  }
  const char *name = rest + 2;
  if (event == PARAM_WAS_SET && has_no_step(display, loop, name)) {
    show(display, "NONE", "");
  } else if (event == PARAM_WAS_SET && strcmp(name, "character") == 0) {
    show(display, caption_of(CHARACTER_CAPTIONS, COUNT_OF(CHARACTER_CAPTIONS), message->text, on),
         "");
  } else if (event == PARAM_WAS_SET) {
    show(display, caption_of(LOOP_CAPTIONS, COUNT_OF(LOOP_CAPTIONS), name, on), rest);
  } else if (strcmp(name, "state") == 0) {
    const LoopState state = (LoopState)message->numbers[0];
    // What else turns an empty loop into a playing one, or back, has a caption of its own.
    if (!is_empty_or_playing(state) || !is_empty_or_playing(display->states[loop])) {
      show(display, STATE_CAPTIONS[state], rest);
    }
    display->states[loop] = state;
  }
}

static void notice(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  Display *display = context;
  const char *address = param_address(param);
  const bool on = message->count == 0 || message->numbers[0] != 0;
  if (param_spec(param)->access & PARAM_FORWARDS) {
    return;
  }
  if (event == PARAM_HAS_FAILED) {
    warn(display, pattern_matches("/loop/*/record", address) ? "BUSY" : "FAIL");
  } else if (event != PARAM_WAS_SET && event != PARAM_WAS_PUBLISHED) {
    return;
  } else if (strncmp(address, "/loop/", strlen("/loop/")) == 0) {
    notice_loop(display, event, address + strlen("/loop/"), message, on);
  } else if (strcmp(address, "/selected") == 0) {
    show(display, "SEL", (const char[]){(char)('0' + (int)message->numbers[0]), 0});
  } else if (strcmp(address, "/section") == 0 && message->count == 1) {
    show(display, "SEC", (const char[]){(char)('0' + (int)message->numbers[0]), 0});
  } else if (strcmp(address, "/setlist/position") == 0 && on) {
    show_song(display, (int)message->numbers[0]);
  } else if (event == PARAM_WAS_SET) {
    show(display, caption_of(CAPTIONS, COUNT_OF(CAPTIONS), address, on), "");
  } else {
    const char *warning = caption_of(WARNINGS, COUNT_OF(WARNINGS), address, on);
    if (warning) {
      warn(display, warning);
    }
  }
}

Display *display_new(Rig *rig) {
  Display *display = mem_new(1, sizeof *display);
  *display = (Display){.rig = rig, .action = "LOOP"};
  param_observe(rig_table(rig), notice, display);
  return display;
}

void display_free(Display *display) {
  if (display) {
    param_unobserve(rig_table(display->rig), notice, display);
    free(display);
  }
}

static const char *choose_text(const Display *display) {
  if (param_load(host_of(display->rig)->jack) != HOST_JACK_RUNNING) {
    return "JACK";
  }
  if (map_is_learning(display->rig)) {
    return "LERN";
  }
  if (reading_is_on(display, "/panic")) {
    return "STOP";
  }
  if (reading_is_on(display, "/status/shedding")) {
    return "CPU";
  }
  const bool warns = display->warning && rig_now(display->rig) < display->warning_end;
  return warns ? display->warning : display->action;
}

void display_draw(const Display *display, SoftStepIndicators *indicators) {
  snprintf(indicators->text, sizeof indicators->text, "%s", choose_text(display));
}
