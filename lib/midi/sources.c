// SPDX-License-Identifier: MIT
#include "midi/sources.h"

#include "base/mem.h"
#include "map/map_part.h"
#include "midi/readers.h"
#include "param/pattern.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FIRST_MODE_CC = 120, CC_ALL_NOTES_OFF = 123, LEARN_MIN_MOVE = 3 };

// These lead up to another message: bank select, a note's fine velocity, and parameter numbers.
// Some controllers use them as plain controls all the same.
static const int PREFIX_CCS[] = {0, 32, 88, 98, 99, 100, 101};
static const double PREFIX_SECONDS = 2;
static const double PAUSE_SECONDS = 0.3;

typedef struct {
  int channel; ///< 0 if there is none.
  double value, time;
} PrefixMessage;

typedef struct {
  Param *param; ///< Null until it is needed.
  int origin;   ///< Of the latest message.
  int channel;  ///< Likewise.
  double rest;  ///< Where it stood before learning began.
  bool has_rest;
  double value, time; // Of the latest message.
} SourceSlot;

struct MidiSources {
  Rig *rig;
  Param *last;
  PrefixMessage prefixes[COUNT_OF(PREFIX_CCS)]; ///< The first of each while learning.
  SourceSlot slots[MIDI_KINDS][MIDI_CHANNELS + 1][MIDI_NUMBERS];
};

static const ParamSpec SPECS[MIDI_KINDS] = {
    [MIDI_NOTE] = {.type = PARAM_INT,
                   .access = PARAM_READ | PARAM_MOMENTARY | PARAM_BOUNCES,
                   .max = 127,
                   .help = "A note's velocity, or 0 once it is released"},
    [MIDI_CC] = {.type = PARAM_INT,
                 .access = PARAM_READ | PARAM_BOUNCES,
                 .max = 127,
                 .help = "A control change"},
    [MIDI_PROGRAM] = {.type = PARAM_ACTION,
                      .access = PARAM_READ | PARAM_BOUNCES,
                      .help = "Fires when this program is chosen"},
    [MIDI_PROGRAM_NUMBER] = {.type = PARAM_INT,
                             .access = PARAM_READ,
                             .max = 127,
                             .help = "The latest program change"},
    [MIDI_BEND] =
        {.type = PARAM_FLOAT, .access = PARAM_READ, .min = -1, .max = 1, .help = "Pitch bend"},
    [MIDI_PRESSURE] = {.type = PARAM_INT,
                       .access = PARAM_READ,
                       .max = 127,
                       .help = "Channel pressure"},
};

static SourceSlot *slot_of(MidiSources *sources, MidiControl control) {
  return &sources->slots[control.kind][control.channel][control.number];
}

static Param *declare(MidiSources *sources, MidiControl control) {
  SourceSlot *slot = slot_of(sources, control);
  if (!slot->param) {
    char address[MIDI_ADDRESS_SIZE];
    midi_control_format(control, address);
    slot->param = param_declare_at(rig_table(sources->rig), &SPECS[control.kind], "%s", address);
  }
  return slot->param;
}

// Walks every control, starting from {0}. False past the last.
static bool step(MidiControl *control) {
  if (++control->number < midi_kind_count(control->kind)) {
    return true;
  }
  control->number = 0;
  if (++control->channel <= MIDI_CHANNELS) {
    return true;
  }
  control->channel = 0;
  return ++control->kind < MIDI_KINDS;
}

static Param *declare_matches(MidiSources *sources, const char *pattern, Error *error) {
  MidiControl matches[ROUTER_MAX_PAIRS];
  size_t count = 0;
  MidiControl control = {0};
  do {
    char address[MIDI_ADDRESS_SIZE];
    midi_control_format(control, address);
    if (pattern_matches(pattern, address)) {
      if (count == COUNT_OF(matches)) {
        error_format(error, "%.100s matches more than %zu controls; narrow it", pattern, count);
        return NULL;
      }
      matches[count++] = control;
    }
  } while (step(&control));
  for (size_t i = 0; i < count; i++) {
    declare(sources, matches[i]);
  }
  return count ? slot_of(sources, matches[0])->param : NULL;
}

static Param *resolve(void *context, const char *address, Error *error) {
  if (strncasecmp(address, "/midi/", sizeof "/midi/" - 1) != 0) {
    return NULL;
  }
  if (pattern_has_wildcards(address)) {
    return declare_matches(context, address, error);
  }
  MidiControl control;
  return midi_control_parse(address, &control, error) ? declare(context, control) : NULL;
}

MidiSources *midi_sources_new(Rig *rig) {
  MidiSources *sources = mem_new(1, sizeof *sources);
  sources->rig = rig;
  const ParamSpec last = {.address = "/midi/last",
                          .type = PARAM_TEXT,
                          .access = PARAM_READ,
                          .help = "The address and value of the MIDI control that moved last"};
  sources->last = param_declare(rig_table(rig), &last);
  router_add_resolver(map_router(rig), resolve, sources);
  return sources;
}

void midi_sources_free(MidiSources *sources) {
  router_remove_resolver(map_router(sources->rig), resolve, sources);
  free(sources);
}

static void emit(MidiSources *sources, int origin, MidiControl control, double value, double time) {
  const int channels[] = {control.channel, MIDI_ANY_CHANNEL};
  for (size_t i = 0; i < COUNT_OF(channels); i++) {
    SourceSlot *slot = &sources->slots[control.kind][channels[i]][control.number];
    slot->origin = origin;
    slot->channel = control.channel;
    if (slot->param) {
      param_emit(slot->param, &(ParamMessage){.numbers = &value, .count = 1, .time = time});
    }
  }
}

// A switch may send 0, or the value that it sent last time. A fader repeats nothing after a pause.
static bool is_press(MidiControl control, double value, double time, const SourceSlot *slot) {
  return control.kind == MIDI_CC && control.number < FIRST_MODE_CC &&
         (slot->has_rest ? value == slot->value && time > slot->time + PAUSE_SECONDS : value == 0);
}

// A jittering pedal or the end of a note must not be learned.
static bool is_deliberate(MidiControl control, double value, double time, const SourceSlot *slot) {
  switch (control.kind) {
  case MIDI_NOTE:
  case MIDI_PROGRAM:
    return value > 0;
  case MIDI_BEND:
    return fabs(value - slot->rest) > 0.05;
  default:
    return value == 127 || fabs(value - slot->rest) >= LEARN_MIN_MOVE ||
           is_press(control, value, time, slot);
  }
}

static void offer(MidiSources *sources, MidiControl control, double value, double time) {
  memset(sources->prefixes, 0, sizeof sources->prefixes);
  map_offer_control(sources->rig, declare(sources, control), value, time);
  control.channel = MIDI_ANY_CHANNEL;
  router_skip(map_router(sources->rig), slot_of(sources, control)->param, value, time);
}

static PrefixMessage *prefix_of(MidiSources *sources, MidiControl control) {
  for (size_t i = 0; control.kind == MIDI_CC && i < COUNT_OF(PREFIX_CCS); i++) {
    if (PREFIX_CCS[i] == control.number) {
      return &sources->prefixes[i];
    }
  }
  return NULL;
}

// True if the message has only named the control, so that what it was bound to must not fire.
static bool learn_from(MidiSources *sources, MidiControl control, double value, double time) {
  PrefixMessage *prefix = prefix_of(sources, control);
  if (!prefix) {
    const bool is_named = is_deliberate(control, value, time, slot_of(sources, control));
    if (is_named) {
      offer(sources, control, value, time);
    }
    return is_named;
  }
  // It is a control only if it moves again with nothing in between.
  if (prefix->channel != control.channel || time > prefix->time + PREFIX_SECONDS) {
    *prefix = (PrefixMessage){control.channel, value, time};
  } else if (value == 127 || fabs(value - prefix->value) >= LEARN_MIN_MOVE) {
    offer(sources, control, prefix->value, prefix->time);
  }
  return false;
}

static void let_go(MidiSources *sources, MidiControl control, double time) {
  Param *param = slot_of(sources, control)->param;
  if (param) {
    router_abandon(map_router(sources->rig), param, time);
    if (control.kind == MIDI_NOTE || control.kind == MIDI_PRESSURE || control.kind == MIDI_BEND) {
      param_publish(param, &(ParamMessage){.numbers = &(double){0}, .count = 1, .time = time});
    }
  }
}

static void end_all_notes(MidiSources *sources, int origin, int channel, double time) {
  MidiControl note = {0};
  do {
    const SourceSlot *slot = slot_of(sources, note);
    if (slot->origin == origin && slot->channel == channel) {
      let_go(sources, note, time);
    }
  } while (step(&note) && note.kind == MIDI_NOTE);
}

void midi_sources_receive(MidiSources *sources, int origin, MidiControl control, double value,
                          double time) {
  char address[MIDI_ADDRESS_SIZE];
  char text[2 * MIDI_ADDRESS_SIZE];
  midi_control_format(control, address);
  snprintf(text, sizeof text, "%s %.3g", address, value);
  param_publish_text(sources->last, text);

  SourceSlot *slot = slot_of(sources, control);
  const bool is_learning = map_is_learning(sources->rig);
  const bool is_named = is_learning && learn_from(sources, control, value, time);
  slot->value = value;
  slot->time = time;
  if (is_named || !is_learning) {
    slot->rest = value;
    slot->has_rest = true;
  }
  if (is_named) {
    return;
  }
  emit(sources, origin, control, value, time);
  if (control.kind == MIDI_PROGRAM) {
    emit(sources, origin, (MidiControl){MIDI_PROGRAM_NUMBER, control.channel}, control.number,
         time);
  } else if (control.kind == MIDI_CC && control.number == CC_ALL_NOTES_OFF) {
    end_all_notes(sources, origin, control.channel, time);
  }
}

bool midi_sources_is_bound(const MidiSources *sources, MidiControl control) {
  const Router *router = map_router(sources->rig);
  const int channels[] = {control.channel, MIDI_ANY_CHANNEL};
  for (size_t i = 0; i < COUNT_OF(channels); i++) {
    const Param *param = sources->slots[control.kind][channels[i]][control.number].param;
    if (param && midi_next_reader(router, param, NULL)) {
      return true;
    }
  }
  return false;
}

void midi_sources_abandon(MidiSources *sources, int origin, double time) {
  MidiControl control = {0};
  do {
    const SourceSlot *slot = slot_of(sources, control);
    if (slot->origin == origin && slot->channel != MIDI_ANY_CHANNEL) {
      let_go(sources, control, time);
    }
  } while (step(&control));
}
