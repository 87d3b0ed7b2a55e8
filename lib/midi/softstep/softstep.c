// SPDX-License-Identifier: MIT
#include "midi/softstep/softstep.h"

#include "base/mem.h"
#include "map/map_part.h"

#include <math.h>
#include <stdlib.h>

enum {
  HOSTED_PEDAL_CC = 86,
  PRESET_PEDAL_CC_2 = 102, ///< In a SoftStep 2's factory presets.
  PRESET_PEDAL_CC_3 = 7,   ///< In a SoftStep 3's.
  FIRST_PAD_NOTE = 60,
  PEDAL_UNKNOWN = -1,
  PEDAL_LEARN_MOVE = 8,
};

typedef struct {
  int raw;          ///< As last taken, or PEDAL_UNKNOWN.
  int rest;         ///< Where it stood before learning began.
  bool skips_first; ///< The opening frame has a value even with no pedal plugged in.
  bool has_moved;
  bool old_firmware;
} Pedal;

struct SoftStep {
  Rig *rig;
  const MidiSettings *settings;
  Pads pads;
  Pedal pedal;
  Param *switches[SWITCH_COUNT];
  Param *pressures[PAD_COUNT];
  Param *pedal_position;
};

static bool is_hosted(const SoftStep *softstep) {
  return softstep->settings->controller == CONTROLLER_SOFTSTEP;
}

static void declare_params(SoftStep *softstep, ParamTable *table) {
  ParamSpec button = {.type = PARAM_BOOL,
                      .access = PARAM_READ | PARAM_MOMENTARY,
                      .help = "1 while this pad of the SoftStep is down"};
  // Hosted pads have been through pads.c, which has its own rules for bounce.
  button.access |= is_hosted(softstep) ? 0 : PARAM_BOUNCES;
  for (int i = 0; i < PAD_COUNT; i++) {
    softstep->switches[i] = param_declare_at(table, &button, "/softstep/pad/%d", pads_label(i));
  }
  ParamSpec fader = {
      .type = PARAM_FLOAT, .access = PARAM_READ, .max = 1, .help = "The expression pedal"};
  softstep->pedal_position = param_declare_at(table, &fader, "/softstep/pedal");
  if (!is_hosted(softstep)) {
    return;
  }
  static const char *const WAYS[] = {"left", "right", "up", "down"};
  button.help = "1 while the nav pad is pressed this way";
  for (int i = PAD_COUNT; i < SWITCH_COUNT; i++) {
    softstep->switches[i] =
        param_declare_at(table, &button, "/softstep/nav/%s", WAYS[i - PAD_COUNT]);
  }
  fader.help = "How hard this pad is pressed";
  for (int i = 0; i < PAD_COUNT; i++) {
    softstep->pressures[i] =
        param_declare_at(table, &fader, "/softstep/pressure/%d", pads_label(i));
  }
}

SoftStep *softstep_new(Rig *rig, const MidiSettings *settings) {
  SoftStep *softstep = mem_new(1, sizeof *softstep);
  *softstep = (SoftStep){.rig = rig, .settings = settings, .pedal.raw = PEDAL_UNKNOWN};
  pads_init(&softstep->pads, &settings->pads);
  declare_params(softstep, rig_table(rig));
  return softstep;
}

void softstep_free(SoftStep *softstep) {
  free(softstep);
}

Param *softstep_switch(const SoftStep *softstep, int index) {
  return softstep->switches[index];
}

static bool is_pedal(const SoftStep *softstep, MidiControl control) {
  return control.kind == MIDI_CC && (is_hosted(softstep) ? control.number == HOSTED_PEDAL_CC
                                                         : control.number == PRESET_PEDAL_CC_2 ||
                                                               control.number == PRESET_PEDAL_CC_3);
}

bool softstep_sends(const SoftStep *softstep, MidiControl control) {
  const bool is_pad = is_hosted(softstep)
                          ? control.kind == MIDI_CC && pads_find(control.number) >= 0
                          : control.kind == MIDI_NOTE && control.number >= FIRST_PAD_NOTE &&
                                control.number < FIRST_PAD_NOTE + PAD_COUNT;
  return control.channel == 1 && (is_pad || is_pedal(softstep, control));
}

static void publish(Param *param, double value, double time) {
  param_publish(param, &(ParamMessage){.numbers = &value, .count = 1, .time = time});
}

static void set_switch(SoftStep *softstep, int index, bool down, double time) {
  if (down && map_is_learning(softstep->rig)) {
    // This press only names the pad; it must not record over a loop.
    map_offer_control(softstep->rig, softstep->switches[index], 1, time);
  } else {
    param_emit(softstep->switches[index],
               &(ParamMessage){.numbers = &(double){down}, .count = 1, .time = time});
  }
}

static void publish_pressure(SoftStep *softstep, int index, double time) {
  if (index < PAD_COUNT) {
    publish(softstep->pressures[index], pads_pressure(&softstep->pads, index), time);
  }
}

void softstep_poll(SoftStep *softstep, double now) {
  PadEdge edge;
  while (pads_next(&softstep->pads, now, &edge)) {
    set_switch(softstep, edge.pad, edge.down, edge.time);
    publish_pressure(softstep, edge.pad, now);
  }
}

static bool pedal_take(Pedal *pedal, const PedalSettings *settings, int raw) {
  if (pedal->raw == PEDAL_UNKNOWN) {
    pedal->raw = pedal->rest = raw;
    return !pedal->skips_first;
  }
  const bool reaches_end = pedal->has_moved && (raw <= settings->min || raw >= settings->max);
  if (abs(raw - pedal->raw) <= settings->jitter && !reaches_end) {
    return false;
  }
  pedal->raw = raw;
  pedal->has_moved = true;
  return true;
}

static void move_pedal(SoftStep *softstep, int raw, double time) {
  const PedalSettings *settings = &softstep->settings->pedal;
  Pedal *pedal = &softstep->pedal;
  if (!pedal_take(pedal, settings, raw)) {
    return;
  }
  if (map_is_learning(softstep->rig)) {
    if (abs(raw - pedal->rest) >= PEDAL_LEARN_MOVE) {
      map_offer_control(softstep->rig, softstep->pedal_position, 1, time);
    }
    return;
  }
  pedal->rest = raw;
  const double travel =
      fmin(1, fmax(0, (double)(raw - settings->min) / (settings->max - settings->min)));
  const bool inverted = settings->invert < 0 ? pedal->old_firmware : settings->invert;
  param_emit(softstep->pedal_position,
             &(ParamMessage){
                 .numbers = &(double){inverted ? 1 - travel : travel}, .count = 1, .time = time});
}

void softstep_receive(SoftStep *softstep, MidiControl control, double value, double time) {
  if (is_pedal(softstep, control)) {
    move_pedal(softstep, (int)value, time);
  } else if (control.kind == MIDI_NOTE) {
    set_switch(softstep, control.number - FIRST_PAD_NOTE, value > 0, time);
  } else {
    softstep_poll(softstep, time);
    pads_sense(&softstep->pads, control.number, (int)value, time);
    softstep_poll(softstep, time);
    publish_pressure(softstep, pads_find(control.number), time);
  }
}

void softstep_arrive(SoftStep *softstep, bool old_firmware, double time) {
  softstep_abandon(softstep, time);
  pads_expect_frame(&softstep->pads);
  softstep->pedal = (Pedal){.raw = PEDAL_UNKNOWN,
                            .skips_first = is_hosted(softstep),
                            .old_firmware = old_firmware && is_hosted(softstep)};
}

void softstep_abandon(SoftStep *softstep, double time) {
  softstep_poll(softstep, time);
  pads_init(&softstep->pads, &softstep->settings->pads);
  for (int i = 0; i < SWITCH_COUNT && softstep->switches[i]; i++) {
    router_abandon(map_router(softstep->rig), softstep->switches[i], time);
    publish(softstep->switches[i], 0, time);
    if (is_hosted(softstep)) {
      publish_pressure(softstep, i, time);
    }
  }
}

void softstep_adopt(SoftStep *softstep, const SoftStep *old) {
  softstep->pads = old->pads;
  softstep->pads.settings = softstep->settings->pads;
  softstep->pedal = old->pedal;
}
