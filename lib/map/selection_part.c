// SPDX-License-Identifier: MIT
#include "map/selection_part.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "map/map_part.h"

#include <stdlib.h>
#include <string.h>

static const char LOOP_PREFIX[] = "/loop/";

enum { MAX_PRESSES = 16 };

// One /selected/NAME.
typedef struct {
  Param *param;
  Param *loops[LOOPER_MAX_LOOPS]; ///< Null where a loop lacks it, as with an effect in one rack.
  const Param *written;           ///< The one of those whose latest write came through here.
} Alias;

// A switch that is down.
typedef struct {
  const Param *alias;
  const Connection *writer; ///< Only compared.
  double input;
  int loop;
} OpenPress;

typedef struct {
  Rig *rig;
  int loop_count;
  Param *selected;
  Alias *aliases; ///< By their ParamSpec.index.
  size_t alias_count;
  OpenPress presses[MAX_PRESSES]; ///< The oldest first.
  size_t press_count;
  const Param *forwarding; ///< The loop's address that is being written through its alias.
  bool stale;              ///< An alias holds what was written to it, and the loop may not.
} Selection;

static int selected_loop(const Selection *selection) {
  return (int)param_load(selection->selected) - 1;
}

static void refresh(const Selection *selection, const Alias *alias) {
  const Param *shown = alias->loops[selected_loop(selection)];
  if (shown && param_spec(shown)->access & PARAM_READ && param_spec(shown)->type != PARAM_ACTION) {
    const ParamMessage value = param_value(shown);
    param_publish(alias->param, &value);
  }
}

static void refresh_all(Selection *selection) {
  selection->stale = false;
  for (size_t i = 0; i < selection->alias_count; i++) {
    refresh(selection, &selection->aliases[i]);
  }
}

static void drop_press(Selection *selection, size_t index) {
  OpenPress *press = &selection->presses[index];
  memmove(press, press + 1, (--selection->press_count - index) * sizeof *press);
}

// A latching switch can leave several loops on; then it ends the selected one first.
static int end_press(Selection *selection, const Alias *alias, const OpenPress *release) {
  const Param *shown = alias->loops[release->loop];
  const bool selected_is_on = shown && param_load(shown) != 0;
  size_t found = selection->press_count;
  for (size_t i = 0; i < selection->press_count; i++) {
    const OpenPress *press = &selection->presses[i];
    if (press->alias == release->alias && press->writer == release->writer &&
        (press->input == release->input || release->input == 0)) {
      found = i;
      if (press->loop == release->loop && selected_is_on) {
        break;
      }
    }
  }
  if (found == selection->press_count) {
    return release->loop;
  }
  const int loop = selection->presses[found].loop;
  drop_press(selection, found);
  return loop;
}

static void begin_press(Selection *selection, const OpenPress *press) {
  for (size_t i = selection->press_count; i-- > 0;) {
    const OpenPress *old = &selection->presses[i];
    if (old->alias == press->alias && old->writer == press->writer && old->input == press->input &&
        old->loop == press->loop) {
      drop_press(selection, i);
    }
  }
  if (selection->press_count == MAX_PRESSES) {
    drop_press(selection, 0);
  }
  selection->presses[selection->press_count++] = *press;
}

// A switch is held if its address is, like `record`, or if its binding holds a control, like
// `mute`.
static int loop_for(Selection *selection, const Alias *alias, const ParamMessage *message) {
  const Router *router = map_router(selection->rig);
  const OpenPress press = {alias->param, router_writer(router),
                           message->count > 1 ? message->numbers[1] : 0, selected_loop(selection)};
  const bool is_switch = param_spec(alias->param)->access & PARAM_MOMENTARY;
  if (!is_switch &&
      !(press.writer && connection_spec(press.writer)->gesture == GESTURE_MOMENTARY)) {
    return press.loop;
  }
  if (is_switch ? message->numbers[0] == 0 : !router_writer_is_down(router)) {
    return end_press(selection, alias, &press);
  }
  begin_press(selection, &press);
  return press.loop;
}

static bool forward(void *context, Param *param, const ParamMessage *message, Error *error) {
  Selection *selection = context;
  const Alias *alias = &selection->aliases[param_spec(param)->index];
  const int loop = loop_for(selection, alias, message);
  Param *target = alias->loops[loop];
  if (!target) {
    return error_set(error, "loop %d has no such address; select a loop that has", loop + 1);
  }
  const Param *outer = selection->forwarding;
  selection->forwarding = target;
  const bool taken = param_set(target, message, error);
  selection->forwarding = outer;
  selection->stale = true;
  return taken;
}

static Alias *find_alias(const Selection *selection, const char *name) {
  for (size_t i = 0; i < selection->alias_count; i++) {
    if (strcmp(param_address(selection->aliases[i].param) + strlen("/selected"), name) == 0) {
      return &selection->aliases[i];
    }
  }
  return NULL;
}

static void add_address(Selection *selection, Param *param, int loop, const char *name) {
  const Alias *known = find_alias(selection, name);
  const size_t index = known ? (size_t)(known - selection->aliases) : selection->alias_count;
  if (!known || param_is_retired(known->param)) {
    ParamSpec spec = *param_spec(param);
    spec.access = (spec.access & ~(unsigned)PARAM_STORED) | PARAM_FORWARDS;
    spec.handler = forward;
    spec.context = selection;
    spec.index = (int)index;
    Param *declared = param_declare_at(rig_table(selection->rig), &spec, "/selected%s", name);
    if (!known) {
      selection->aliases = mem_grow(selection->aliases, selection->alias_count++, sizeof(Alias));
    }
    selection->aliases[index] = (Alias){declared};
  }
  selection->aliases[index].loops[loop] = param;
  selection->stale = true;
}

static void remove_address(const Selection *selection, Alias *alias, int loop) {
  alias->loops[loop] = NULL;
  for (int other = 0; other < selection->loop_count; other++) {
    if (alias->loops[other]) {
      return;
    }
  }
  param_retire(alias->param);
}

static void observe(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  Selection *selection = context;
  if (param == selection->selected) {
    refresh_all(selection);
  }
  if (strncmp(param_address(param), LOOP_PREFIX, strlen(LOOP_PREFIX)) != 0) {
    return;
  }
  char *name = NULL;
  const int loop = (int)strtol(param_address(param) + strlen(LOOP_PREFIX), &name, 10) - 1;
  const bool is_selected = loop == selected_loop(selection);
  if (loop < 0 || loop >= selection->loop_count || (event == PARAM_WAS_PUBLISHED && !is_selected)) {
    return;
  }
  if (event == PARAM_WAS_DECLARED) {
    add_address(selection, param, loop, name);
    return;
  }
  Alias *alias = find_alias(selection, name);
  if (event == PARAM_WAS_RETIRED) {
    remove_address(selection, alias, loop);
  } else if (event == PARAM_HAS_FAILED) {
    if (alias->written == param) {
      param_pass_on_failure(alias->param, message);
    }
  } else if (param == selection->forwarding) {
    alias->written = param; // The alias tells the observers of this write by itself.
  } else {
    alias->written = event == PARAM_WAS_SET && alias->written == param ? NULL : alias->written;
    refresh(selection, alias);
  }
}

static bool step(void *context, Param *param, const ParamMessage *message, Error *error) {
  Selection *selection = context;
  const int count = selection->loop_count;
  const int loop = (selected_loop(selection) + count + param_spec(param)->index) % count;
  return param_set_number(selection->selected, loop + 1, message->time, error);
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  ParamTable *table = rig_table(rig);
  Selection *selection = mem_new(1, sizeof *selection);
  selection->rig = rig;
  selection->loop_count = engine_loop_count(rig_engine(rig));
  selection->selected = param_declare(
      table, &(ParamSpec){"/selected", PARAM_INT, PARAM_CONTROL, 1, selection->loop_count, 1,
                          .help = "The selected loop; /selected/NAME is its /loop/N/NAME"});
  param_declare(table, &(ParamSpec){"/selected/next", PARAM_ACTION, PARAM_WRITE | PARAM_FORWARDS,
                                    .help = "Select the next loop; the first follows the last",
                                    .handler = step, .context = selection, .index = 1});
  param_declare(table, &(ParamSpec){"/selected/previous", PARAM_ACTION,
                                    PARAM_WRITE | PARAM_FORWARDS, .help = "Select the loop before",
                                    .handler = step, .context = selection, .index = -1});
  for (Param *param = NULL; (param = param_next(table, param));) {
    observe(selection, PARAM_WAS_DECLARED, param, &(ParamMessage){0});
  }
  refresh_all(selection);
  param_observe(table, observe, selection);
  return selection;
}

static void poll_part(void *context, double now) {
  (void)now;
  Selection *selection = context;
  if (selection->stale) {
    refresh_all(selection);
  }
}

static void close_part(void *context) {
  Selection *selection = context;
  param_unobserve(rig_table(selection->rig), observe, selection);
  free(selection->aliases);
  free(selection);
}

const RigPart selection_part = {
    .name = "selection", .open = open_part, .close = close_part, .poll = poll_part};

const Param *selection_resolve(const Rig *rig, const Param *param) {
  if (!param || param_spec(param)->handler != forward) {
    return param;
  }
  const Selection *selection = rig_part(rig, &selection_part);
  return selection->aliases[param_spec(param)->index].loops[selected_loop(selection)];
}
