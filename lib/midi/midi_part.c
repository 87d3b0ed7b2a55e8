// SPDX-License-Identifier: MIT
#include "midi/midi_part.h"

#include "base/log.h"
#include "base/mem.h"
#include "engine/engine.h"
#include "map/map_part.h"
#include "midi/softstep/display.h"
#include "midi/softstep/lights.h"
#include "midi/softstep/pad_layout.h"
#include "midi/sources.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FIRST_SYSTEM_STATUS = 0xF0 };

struct Midi {
  Rig *rig;
  MidiSources *sources;
  Param *state, *status;
  // Null unless the gig names a SoftStep.
  SoftStep *softstep;
  int softstep_origin; ///< Of its latest message.
  PadLayout *layout;
  Lights *lights;
  Display *display;
};

static const char *const STATE_NAMES[] = {"none", "no_sequencer", "waiting", "connected", NULL};

// Declares nothing: it says why a SoftStep's address is not in the table.
static Param *explain_absence(void *context, const char *address, Error *error) {
  const Midi *midi = context;
  if (strncasecmp(address, "/softstep/", strlen("/softstep/")) != 0 ||
      param_next_match(rig_table(midi->rig), address, NULL)) {
    return NULL;
  }
  const bool needs_sensors = strcasestr(address, "/nav/") || strcasestr(address, "/pressure/");
  if (!midi->softstep || (needs_sensors && !softstep_switch(midi->softstep, PAD_COUNT))) {
    error_format(error, "%.100s needs `midi: {controller: softstep}` in the gig", address);
  } else if (strcmp(strrchr(address, '/'), "/10") == 0) {
    error_format(error, "the tenth pad is labelled 0; write %.*s0", (int)strlen(address) - 2,
                 address);
  }
  return NULL;
}

static void *open_part(Rig *rig, Error *error) {
  const MidiSettings *settings = gig_section(rig_gig(rig), &midi_settings);
  int line = 0;
  if (!midi_settings_check(settings, &line, error)) {
    gig_blame(rig_gig(rig), line, error);
    return NULL;
  }
  Midi *midi = mem_new(1, sizeof *midi);
  midi->rig = rig;
  midi->softstep_origin = MIDI_FROM_SOFTSTEP;
  midi->sources = midi_sources_new(rig);
  midi->status = param_declare_reading(rig_table(rig), "/status/controller", PARAM_TEXT,
                                       "The controllers that are connected or missing");
  midi->state = param_declare(
      rig_table(rig),
      &(ParamSpec){"/status/controller_state", PARAM_CHOICE, PARAM_READ, .choices = STATE_NAMES,
                   .help = "Whether every controller that the gig names is connected"});
  midi_publish_status(midi, CONTROLLER_NOT_WANTED, "none");
  router_add_resolver(map_router(rig), explain_absence, midi);
  if (midi_settings_use_softstep(settings)) {
    midi->softstep = softstep_new(rig, settings);
    midi->layout = pad_layout_new(rig, midi->softstep, settings);
    midi->lights = lights_new(rig, midi->softstep);
  }
  return midi;
}

static bool start_part(void *part, Error *error) {
  Midi *midi = part;
  return !midi->softstep || pad_layout_update(midi->layout, error);
}

static void close_part(void *part) {
  Midi *midi = part;
  router_remove_resolver(map_router(midi->rig), explain_absence, midi);
  display_free(midi->display);
  lights_free(midi->lights);
  pad_layout_free(midi->layout);
  softstep_free(midi->softstep);
  midi_sources_free(midi->sources);
  free(midi);
}

static void follow_bindings(Midi *midi) {
  Error error;
  if (!pad_layout_update(midi->layout, &error)) {
    log_error("%s", error.text);
  }
}

static void poll_part(void *part, double now) {
  Midi *midi = part;
  if (midi->softstep) {
    follow_bindings(midi);
    softstep_poll(midi->softstep, now);
  }
}

// On a shared line, a control that the player has bound is some other device's.
static bool is_from_softstep(const Midi *midi, int origin, MidiControl control) {
  return midi->softstep && softstep_sends(midi->softstep, control) &&
         (origin == MIDI_FROM_SOFTSTEP ||
          (origin == MIDI_FROM_RIG && !midi_sources_is_bound(midi->sources, control)));
}

bool midi_receive(Midi *midi, int origin, const uint8_t *bytes, size_t size, double time) {
  if (size > 0 && bytes[0] > FIRST_SYSTEM_STATUS) {
    engine_follow_midi_clock(rig_engine(midi->rig), bytes, size, time);
    return false;
  }
  MidiControl control;
  double value = 0;
  if (!midi_control_decode(bytes, size, &control, &value)) {
    return false;
  }
  if (!is_from_softstep(midi, origin, control)) {
    midi_sources_receive(midi->sources, origin, control, value, time);
    return false;
  }
  follow_bindings(midi);
  midi->softstep_origin = origin;
  softstep_receive(midi->softstep, control, value, time);
  return true;
}

static void receive_from_rig(void *part, const uint8_t *bytes, size_t size, double time) {
  midi_receive(part, MIDI_FROM_RIG, bytes, size, time);
}

void midi_abandon(Midi *midi, int origin, double time) {
  midi_sources_abandon(midi->sources, origin, time);
  if (midi->softstep && origin == midi->softstep_origin) {
    softstep_abandon(midi->softstep, time);
  }
}

void midi_greet_softstep(Midi *midi, bool old_firmware, double time) {
  softstep_arrive(midi->softstep, old_firmware, time);
}

void midi_adopt_softstep(Midi *midi, const Midi *old) {
  softstep_adopt(midi->softstep, old->softstep);
}

void midi_draw(Midi *midi, SoftStepIndicators *indicators) {
  // Made this late so that the values set by the gig and by a restored scene are no "last action".
  if (!midi->display) {
    midi->display = display_new(midi->rig);
  }
  lights_draw(midi->lights, indicators);
  display_draw(midi->display, indicators);
}

void midi_publish_status(Midi *midi, ControllerState state, const char *text) {
  param_publish_text(midi->status, text);
  param_publish_number(midi->state, state);
}

const RigPart midi_part = {.name = "midi",
                           .open = open_part,
                           .start = start_part,
                           .close = close_part,
                           .poll = poll_part,
                           .midi = receive_from_rig};
