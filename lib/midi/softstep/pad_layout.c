// SPDX-License-Identifier: MIT
#include "midi/softstep/pad_layout.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "map/map_part.h"
#include "midi/readers.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
  const Param *pad;
  char target[MIDI_ADDRESS_SIZE];
  Gesture gesture;
  int input; ///< From 1, or 0 for none.
  bool connected;
} Rule;

struct PadLayout {
  Router *router;
  double hold_seconds;
  Rule rules[3 * PADS_IN_ROW];
  size_t count;
  bool stale;
};

static void add_rule(PadLayout *layout, const Param *pad, Gesture gesture, int loop,
                     const char *action, int input) {
  Rule *rule = &layout->rules[layout->count++];
  *rule = (Rule){.pad = pad, .gesture = gesture, .input = input};
  snprintf(rule->target, sizeof rule->target, "/loop/%d/%s", loop, action);
}

static bool is_players_own(const ConnectionSpec *spec) {
  return spec->owner == OWNER_GIG || spec->owner == OWNER_LEARNED;
}

static void notice_change(void *context, RouterEvent event, Connection *connection,
                          const ParamMessage *message) {
  (void)message;
  PadLayout *layout = context;
  layout->stale |= event != CONNECTION_HAS_OUTPUT && is_players_own(connection_spec(connection));
}

PadLayout *pad_layout_new(Rig *rig, const SoftStep *softstep, const MidiSettings *settings) {
  PadLayout *layout = mem_new(1, sizeof *layout);
  *layout = (PadLayout){.router = map_router(rig), .hold_seconds = settings->hold, .stale = true};
  const int loops = engine_loop_count(rig_engine(rig));
  for (int loop = 1; loop <= loops && loop <= PADS_IN_ROW; loop++) {
    const Param *near = softstep_switch(softstep, loop - 1);
    const Param *far = softstep_switch(softstep, loop - 1 + PADS_IN_ROW);
    if (settings->layout == LAYOUT_SOLO) {
      add_rule(layout, near, GESTURE_MOMENTARY, loop, "record", 0);
      add_rule(layout, far, GESTURE_TAP, loop, "undo", 0);
      add_rule(layout, far, GESTURE_HOLD, loop, "erase", 0);
    } else if (settings->layout == LAYOUT_DUO) {
      add_rule(layout, near, GESTURE_MOMENTARY, loop, "record", 1);
      add_rule(layout, far, GESTURE_MOMENTARY, loop, "record", 2);
    }
  }
  router_observe(layout->router, notice_change, layout);
  return layout;
}

void pad_layout_free(PadLayout *layout) {
  if (layout) {
    router_unobserve(layout->router, notice_change, layout);
    free(layout);
  }
}

static bool is_displaced(const PadLayout *layout, const Rule *rule) {
  for (const Connection *reader = NULL;
       (reader = midi_next_reader(layout->router, rule->pad, reader));) {
    const ConnectionSpec *spec = connection_spec(reader);
    if (is_players_own(spec) && !gestures_can_share(spec->gesture, rule->gesture)) {
      return true;
    }
  }
  return false;
}

static bool connect_rule(const PadLayout *layout, const Rule *rule, Error *error) {
  const ConnectionSpec spec = {.source.address = param_address(rule->pad),
                               .target.address = rule->target,
                               .owner = OWNER_LAYOUT,
                               .group = rule,
                               .gesture = rule->gesture,
                               .hold_seconds = layout->hold_seconds,
                               .input = rule->input};
  return router_connect(layout->router, &spec, error) != NULL;
}

bool pad_layout_update(PadLayout *layout, Error *error) {
  if (!layout->stale) {
    return true;
  }
  layout->stale = false;
  for (Rule *rule = layout->rules; rule < layout->rules + layout->count; rule++) {
    const bool wanted = !is_displaced(layout, rule);
    if (rule->connected && !wanted) {
      router_disconnect_group(layout->router, OWNER_LAYOUT, rule);
    } else if (wanted && !rule->connected && !connect_rule(layout, rule, error)) {
      return error_prefix(error, "the SoftStep's layout: ");
    }
    rule->connected = wanted;
  }
  return true;
}
