// SPDX-License-Identifier: MIT
#include "map/map_history.h"

#include "base/mem.h"
#include "rig/history.h"

#include <stdlib.h>
#include <string.h>

// Requests that come closer together, as for several selected connections, are one step.
static const double PAUSE_SECONDS = 0.1;

struct MapHistory {
  Rig *rig;
  KeptConnections *kept;
  json_t *settled; ///< The state before the changes that are under way.
  bool is_stale;
  double changed_at;
  const char *verb; ///< For what the network has done since, or null.
  int count;        ///< Of the connections that it did that to.
};

void map_history_settle(MapHistory *history) {
  json_decref(history->settled);
  history->settled = kept_connections_state(history->kept);
  history->is_stale = false;
  history->verb = NULL;
  history->count = 0;
}

static bool revert(void *context, const json_t *saved, Error *error);

// Takes over `text`.
static void add_step(MapHistory *history, char *text) {
  json_t *before = json_incref(history->settled);
  map_history_settle(history);
  history_add(rig_history(history->rig), revert, history,
              json_pack("[oO]", before, history->settled), "%s", text);
  free(text);
}

static bool revert(void *context, const json_t *saved, Error *error) {
  (void)error;
  MapHistory *history = context;
  map_history_settle(history);
  kept_connections_revert(history->kept, json_array_get(saved, 0), json_array_get(saved, 1));
  add_step(history, mem_copy_text("Put the connections back"));
  return true;
}

static void hear_router(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  (void)message;
  MapHistory *history = context;
  const ConnectionOwner owner = connection_spec(connection)->owner;
  if (event == CONNECTION_HAS_OUTPUT || (owner != OWNER_NETWORK && owner != OWNER_LEARNED)) {
    return;
  }
  history->is_stale = true;
  history->changed_at = rig_now(history->rig);
  const char *verb = event == CONNECTION_WAS_MADE       ? "Made"
                     : event == CONNECTION_IS_GOING     ? "Deleted"
                     : event == CONNECTION_WAS_MODIFIED ? "Changed"
                                                        : NULL;
  if (verb && owner == OWNER_NETWORK) {
    history->verb = !history->verb || strcmp(history->verb, verb) == 0 ? verb : "Changed";
    history->count++;
  }
}

static void hear_table(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  MapHistory *history = context;
  const char *address = param_address(param);
  if (strncmp(address, "/map/", strlen("/map/")) != 0) {
    return;
  }
  const char *name = address + strlen("/map/");
  const char *text = message->text ? message->text : "";
  if (event == PARAM_WAS_SET && strcmp(name, "clear") == 0) {
    add_step(history, mem_copy_text("Removed every learned and network connection"));
  } else if (event == PARAM_WAS_SET && strcmp(name, "forget") == 0) {
    add_step(history, mem_format("Forgot what was learned for %s", text));
  } else if (event == PARAM_WAS_SET && strcmp(name, "rename") == 0) {
    add_step(history, mem_format("Moved connections: %s", text));
  } else if (event == PARAM_WAS_PUBLISHED && strcmp(name, "load") == 0) {
    add_step(history, mem_format("Loaded the mapping set \"%s\"", text));
  } else if (event == PARAM_WAS_PUBLISHED && strcmp(name, "learned") == 0 && *text) {
    const char *lost = param_value(param_find(rig_table(history->rig), "/map/displaced")).text;
    add_step(history, mem_format("Learned %s%s%s", text, *lost ? ", in place of " : "", lost));
  }
}

void map_history_poll(MapHistory *history, double now) {
  if (!history->is_stale || now < history->changed_at + PAUSE_SECONDS) {
    return;
  }
  if (!history->verb) {
    map_history_settle(history);
  } else if (history->count == 1) {
    add_step(history, mem_format("%s a connection", history->verb));
  } else {
    add_step(history, mem_format("%s %d connections", history->verb, history->count));
  }
}

MapHistory *map_history_new(Rig *rig, KeptConnections *kept) {
  MapHistory *history = mem_copy(&(MapHistory){rig, kept}, sizeof *history);
  map_history_settle(history);
  router_observe(kept->router, hear_router, history);
  param_observe(rig_table(rig), hear_table, history);
  return history;
}

void map_history_free(MapHistory *history) {
  param_unobserve(rig_table(history->rig), hear_table, history);
  router_unobserve(history->kept->router, hear_router, history);
  json_decref(history->settled);
  free(history);
}
