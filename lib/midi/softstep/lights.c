// SPDX-License-Identifier: MIT
#include "midi/softstep/lights.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "map/map_part.h"
#include "midi/readers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const Param *record, *state, *armed, *mute, *solo;
} LoopAddresses;

typedef struct {
  const Param *pad;
  const LoopAddresses *loop; ///< That it records, or null.
  int input;                 ///< That it records from, or 0.
  const Param *toggle;       ///< A switch that it works, or null.
  bool is_connected;
} PadRole;

struct Lights {
  Rig *rig;
  const Param *panic;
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

static void notice_press(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  Lights *lights = context;
  for (int i = 0; event == PARAM_WAS_SET && i < lights->loop_count; i++) {
    const LoopAddresses *loop = &lights->loops[i];
    if (param == loop->record && message->numbers[0] != 0 && !is_in_state(loop, LOOP_RECORDING)) {
      lights->inputs[i] = message->count > 1 ? (int)message->numbers[1] : 0;
    }
  }
}

Lights *lights_new(Rig *rig, const SoftStep *softstep) {
  Lights *lights = mem_new(1, sizeof *lights);
  lights->rig = rig;
  lights->stale = true;
  lights->panic = param_find(rig_table(rig), "/panic");
  lights->loop_count = engine_loop_count(rig_engine(rig));
  for (int i = 0; i < lights->loop_count; i++) {
    lights->loops[i] =
        (LoopAddresses){loop_param(lights, i, "record"), loop_param(lights, i, "state"),
                        loop_param(lights, i, "armed"), loop_param(lights, i, "mute"),
                        loop_param(lights, i, "solo")};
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
    for (int i = 0; i < lights->loop_count; i++) {
      if (target == lights->loops[i].record) {
        role->loop = &lights->loops[i];
        role->input = spec->input;
        return;
      }
    }
    if (target && !role->toggle && param_spec(target)->type == PARAM_BOOL) {
      role->toggle = target;
    }
  }
}

static bool is_silenced(const Lights *lights, const LoopAddresses *loop) {
  bool any_solo = false;
  for (int i = 0; i < lights->loop_count; i++) {
    any_solo |= is_on(lights->loops[i].solo);
  }
  return is_on(loop->mute) || is_on(lights->panic) || (any_solo && !is_on(loop->solo));
}

static void draw_loop(const Lights *lights, const PadRole *role, uint8_t *leds) {
  if (is_on(role->loop->armed)) {
    leds[LED_RED] = LED_FAST_FLASH;
  } else if (is_in_state(role->loop, LOOP_RECORDING)) {
    const int input = lights->inputs[role->loop - lights->loops];
    const bool is_other_players = role->input && input && input != role->input;
    leds[LED_RED] = is_other_players ? LED_SLOW_FLASH : LED_ON;
  } else if (is_in_state(role->loop, LOOP_PLAYING)) {
    leds[LED_GREEN] = is_silenced(lights, role->loop) ? LED_SLOW_FLASH : LED_ON;
  }
}

void lights_draw(Lights *lights, SoftStepIndicators *indicators) {
  memset(indicators->leds, LED_OFF, sizeof indicators->leds);
  for (int i = 0; i < PAD_COUNT; i++) {
    PadRole *role = &lights->roles[i];
    if (lights->stale) {
      find_role(lights, role);
    }
    if (role->loop) {
      draw_loop(lights, role, indicators->leds[i]);
    } else if (role->toggle) {
      indicators->leds[i][LED_GREEN] = is_on(role->toggle) ? LED_ON : LED_OFF;
    } else if (role->is_connected && is_on(role->pad)) {
      indicators->leds[i][LED_RED] = LED_ON;
    }
  }
  lights->stale = false;
}
