// SPDX-License-Identifier: MIT
#include "midi/softstep/lights.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "engine/engine.h"
#include "map/map_part.h"
#include "map/selection_part.h"
#include "midi/readers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const Param *record, *overdub, *cycle, *capture, *multiply, *state, *armed, *cue, *mute, *solo,
      *hold;
} LoopAddresses;

typedef struct {
  const Param *pad;
  const Param *recorder; ///< The switch by which it records a loop, or the selected one; or null.
  int input;             ///< That it records from, or 0.
  const Param *toggle;   ///< A switch that it works, or null.
  double selects;        ///< The loop that it selects, or 0.
  const Param *cuer;     ///< /section or /section/next, if it works one of those,
  double section;        ///< and the section that it cues, or 0 for the next.
  const Param *menu;     ///< A choice that it sets, such as a character, or null,
  int choice;            ///< and which of its choices.
  bool is_connected;
} PadRole;

struct Lights {
  Rig *rig;
  const Param *panic, *selected, *section, *next_section, *playing_section;
  LoopAddresses loops[LOOPER_MAX_LOOPS];
  int loop_count;
  int inputs[LOOPER_MAX_LOOPS]; ///< Of each loop's take under way, or 0 if the press named none.
  PadRole roles[PAD_COUNT];
  bool stale;
};

static bool is_on(const Param *param) {
  return param && param_load(param) != 0;
}

static const Param *loop_param(const Lights *lights, int loop, const char *name) {
  char address[MIDI_ADDRESS_SIZE];
  snprintf(address, sizeof address, "/loop/%d/%s", loop + 1, name);
  return param_find(rig_table(lights->rig), address);
}

static void notice_connection(void *context, RouterEvent event, Connection *connection,
                              const ParamMessage *message) {
  (void)connection;
  (void)message;
  ((Lights *)context)->stale |= event != CONNECTION_HAS_OUTPUT;
}

static bool is_in_state(const LoopAddresses *loop, LoopState state) {
  return param_load(loop->state) == state;
}

static bool is_taking_input(const LoopAddresses *loop) {
  return is_in_state(loop, LOOP_RECORDING) || is_in_state(loop, LOOP_OVERDUBBING);
}

// The loop that `param` records, or null.
static const LoopAddresses *recorded_loop(const Lights *lights, const Param *param) {
  for (const LoopAddresses *loop = lights->loops; loop < lights->loops + lights->loop_count;
       loop++) {
    if (param == loop->record || param == loop->overdub || param == loop->cycle ||
        param == loop->capture || param == loop->multiply) {
      return loop;
    }
  }
  return NULL;
}

static void notice_press(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  Lights *lights = context;
  const LoopAddresses *loop = event == PARAM_WAS_SET ? recorded_loop(lights, param) : NULL;
  if (loop && message->numbers[0] != 0 && !is_taking_input(loop)) {
    lights->inputs[loop - lights->loops] = message->count > 1 ? (int)message->numbers[1] : 0;
  }
}

Lights *lights_new(Rig *rig, const SoftStep *softstep) {
  Lights *lights = mem_new(1, sizeof *lights);
  lights->rig = rig;
  lights->stale = true;
  lights->panic = param_find(rig_table(rig), "/panic");
  lights->selected = param_find(rig_table(rig), "/selected");
  lights->section = param_find(rig_table(rig), "/section");
  lights->next_section = param_find(rig_table(rig), "/section/next");
  lights->playing_section = param_find(rig_table(rig), "/section/playing");
  lights->loop_count = engine_loop_count(rig_engine(rig));
  for (int i = 0; i < lights->loop_count; i++) {
    lights->loops[i] =
        (LoopAddresses){loop_param(lights, i, "record"),   loop_param(lights, i, "overdub"),
                        loop_param(lights, i, "cycle"),    loop_param(lights, i, "capture"),
                        loop_param(lights, i, "multiply"), loop_param(lights, i, "state"),
                        loop_param(lights, i, "armed"),    loop_param(lights, i, "cue"),
                        loop_param(lights, i, "mute"),     loop_param(lights, i, "solo"),
                        loop_param(lights, i, "hold")};
  }
  for (int i = 0; i < PAD_COUNT; i++) {
    lights->roles[i].pad = softstep_switch(softstep, i);
  }
  router_observe(map_router(rig), notice_connection, lights);
  param_observe(rig_table(rig), notice_press, lights);
  return lights;
}

void lights_free(Lights *lights) {
  if (lights) {
    router_unobserve(map_router(lights->rig), notice_connection, lights);
    param_unobserve(rig_table(lights->rig), notice_press, lights);
    free(lights);
  }
}

// The address that `pad` drives through this connection, or null if it drives none or several.
static const Param *sole_target(const ParamTable *table, const ConnectionSpec *spec,
                                const Param *pad) {
  const Param *source = param_next_match(table, spec->source.address, NULL);
  const Param *first = param_next_match(table, spec->target.address, NULL);
  if (spec->target.remote || !first) {
    return NULL;
  }
  if (!param_next_match(table, spec->target.address, first)) {
    return first;
  }
  const Param *target = first;
  const Param *paired = NULL;
  while (source && target) {
    paired = source == pad ? target : paired;
    source = param_next_match(table, spec->source.address, source);
    target = param_next_match(table, spec->target.address, target);
  }
  return source || target ? NULL : paired;
}

static void find_role(const Lights *lights, PadRole *role) {
  *role = (PadRole){.pad = role->pad};
  const Router *router = map_router(lights->rig);
  for (const Connection *reader = NULL; (reader = midi_next_reader(router, role->pad, reader));) {
    const ConnectionSpec *spec = connection_spec(reader);
    const Param *target = sole_target(rig_table(lights->rig), spec, role->pad);
    role->is_connected = true;
    if (recorded_loop(lights, selection_resolve(lights->rig, target))) {
      role->recorder = target;
      role->input = spec->input;
      return;
    }
    if (target == lights->selected && spec->value) {
      role->selects = strtod(spec->value, NULL);
    }
    if (!role->cuer && (target == lights->section || target == lights->next_section)) {
      role->cuer = target;
      role->section = target == lights->section && spec->value ? strtod(spec->value, NULL) : 0;
    }
    if (target && !role->menu && spec->value && param_spec(target)->type == PARAM_CHOICE) {
      role->menu = target;
      role->choice = suggest_find(spec->value, param_spec(target)->choices);
    }
    if (target && !role->toggle && param_spec(target)->type == PARAM_BOOL) {
      role->toggle = target;
    }
  }
}

static bool is_silenced(const Lights *lights, const LoopAddresses *loop) {
  bool any_solo = false;
  for (int i = 0; i < lights->loop_count; i++) {
    any_solo |= is_on(lights->loops[i].solo) &&
                loop_state_sounds((LoopState)param_load(lights->loops[i].state));
  }
  return is_on(loop->mute) || is_on(lights->panic) || (any_solo && !is_on(loop->solo));
}

static void draw_loop(const Lights *lights, const PadRole *role, uint8_t *leds) {
  const LoopAddresses *loop = recorded_loop(lights, selection_resolve(lights->rig, role->recorder));
  const char *cue = param_value(loop->cue).text;
  if (strcmp(cue, "start") == 0 || strcmp(cue, "stop") == 0) {
    leds[LED_RED] = leds[LED_GREEN] = LED_FAST_FLASH;
  } else if (is_on(loop->armed)) {
    leds[LED_RED] = LED_FAST_FLASH;
  } else if (is_taking_input(loop)) {
    const int input = lights->inputs[loop - lights->loops];
    const bool is_other_players = role->input && input && input != role->input;
    leds[LED_RED] = is_other_players ? LED_SLOW_FLASH : LED_ON;
    leds[LED_GREEN] = is_in_state(loop, LOOP_OVERDUBBING) ? LED_ON : LED_OFF; // Both make amber.
  } else if (is_on(loop->cue)) {
    leds[LED_RED] = leds[LED_GREEN] = LED_SLOW_FLASH; // It is fading.
  } else if (is_in_state(loop, LOOP_PLAYING)) {
    const bool is_heard = !is_silenced(lights, loop);
    leds[LED_GREEN] = is_heard ? LED_ON : LED_SLOW_FLASH;
    leds[LED_RED] = is_heard && is_on(loop->hold) ? LED_SLOW_FLASH : LED_OFF; // Green, then amber.
  } else if (is_in_state(loop, LOOP_STOPPED)) {
    leds[LED_GREEN] = LED_FAST_FLASH;
  }
}

static void draw_section(const Lights *lights, const PadRole *role, uint8_t *leds) {
  const double cued = param_load(lights->section);
  const double playing = param_load(lights->playing_section);
  if (cued != playing && (role->section == 0 || role->section == cued)) {
    leds[LED_RED] = leds[LED_GREEN] = LED_FAST_FLASH;
  } else if (role->section == playing) {
    leds[LED_GREEN] = LED_ON;
  }
}

void lights_draw(Lights *lights, SoftStepIndicators *indicators) {
  memset(indicators->leds, LED_OFF, sizeof indicators->leds);
  for (int i = 0; i < PAD_COUNT; i++) {
    PadRole *role = &lights->roles[i];
    if (lights->stale) {
      find_role(lights, role);
    }
    if (role->recorder) {
      draw_loop(lights, role, indicators->leds[i]);
    } else if (role->cuer) {
      draw_section(lights, role, indicators->leds[i]);
    } else if (role->selects > 0) {
      indicators->leds[i][LED_GREEN] =
          param_load(lights->selected) == role->selects ? LED_ON : LED_OFF;
    } else if (role->toggle) {
      indicators->leds[i][LED_GREEN] = is_on(role->toggle) ? LED_ON : LED_OFF;
    } else if (role->menu && role->choice >= 0) {
      const double chosen = param_load(role->menu) - param_spec(role->menu)->min;
      indicators->leds[i][LED_GREEN] = chosen == role->choice ? LED_ON : LED_OFF;
    } else if (role->is_connected && is_on(role->pad)) {
      indicators->leds[i][LED_RED] = LED_ON;
    }
  }
  lights->stale = false;
}
