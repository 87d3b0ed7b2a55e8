// SPDX-License-Identifier: MIT
#include "map/map_part.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "map/binding.h"
#include "map/connection_json.h"
#include "map/learn.h"
#include "map/map_history.h"
#include "map/mapping_sets.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double LISTING_SECONDS = 0.05;

typedef struct {
  Rig *rig;
  Router *router;
  Learner *learner;
  KeptConnections kept;
  MappingSets *sets;
  MapHistory *history;
  Param *listing;
  bool listing_is_stale;
  double next_listing;
} MapPart;

static void note_change(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  (void)connection, (void)message;
  ((MapPart *)context)->listing_is_stale |= event != CONNECTION_HAS_OUTPUT;
}

// Lists the oldest connections, as many as one text can hold.
static void publish_listing(MapPart *part) {
  Bytes text = {0};
  bytes_put(&text, "[", 1);
  bool fits = true;
  for (Connection *each = NULL; fits && (each = router_next(part->router, each));) {
    json_t *object = connection_to_json(connection_spec(each));
    char *item = json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(9));
    fits = item && text.size + strlen(item) + sizeof ",]" <= PARAM_MAX_TEXT;
    if (fits) {
      bytes_put(&text, ",", text.size > 1);
      bytes_put(&text, item, strlen(item));
    }
    free(item);
    json_decref(object);
  }
  bytes_put(&text, "]", sizeof "]");
  part->listing_is_stale = false;
  param_publish_text(part->listing, (const char *)text.data);
  free(text.data);
}

static bool rename_address(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  const MapPart *part = context;
  char from[256];
  char to[256];
  char more = 0;
  if (sscanf(message->text, "%255s %255s %c", from, to, &more) != 2) {
    return error_set(error, "it takes two addresses; send the old one, then the new");
  }
  const size_t renamed = router_rename(part->router, OWNER_LEARNED, from, to) +
                         router_rename(part->router, OWNER_NETWORK, from, to);
  return renamed > 0 || error_set(error,
                                  "no learned or network connection at %.100s can move to "
                                  "%.100s; /map/connections lists them",
                                  from, to);
}

static bool clear(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)message, (void)error;
  kept_connections_clear(&((MapPart *)context)->kept);
  return true;
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  ParamTable *table = rig_table(rig);
  MapPart *part = mem_new(1, sizeof *part);
  part->rig = rig;
  part->router = part->kept.router = router_new(table);
  router_observe(part->router, note_change, part);
  part->learner = learner_new(table, &part->kept);
  part->sets = mapping_sets_new(rig, &part->kept);
  param_declare_command(table, "/map/rename", PARAM_TEXT, rename_address, part,
                        "Move learned and network connections to a new address: OLD NEW");
  param_declare_command(table, "/map/clear", PARAM_ACTION, clear, part,
                        "Remove every learned and network connection");
  part->listing = param_declare_reading(table, "/map/connections", PARAM_TEXT,
                                        "The router's connections, as JSON");
  part->history = map_history_new(rig, &part->kept);
  return part;
}

static bool is_idle(const MapSettings *settings, const Binding *binding) {
  const SettingText *starts = settings->idle_bindings.items;
  bool idle = false;
  for (size_t i = 0; i < settings->idle_bindings.count; i++) {
    idle |= strncasecmp(binding->from, starts[i].text, strlen(starts[i].text)) == 0;
  }
  return idle;
}

static bool start_part(void *context, Error *error) {
  MapPart *part = context;
  const MapSettings *settings = gig_section(rig_gig(part->rig), &map_settings);
  const Binding *bindings = settings->bindings.items;
  for (size_t i = 0; i < settings->bindings.count; i++) {
    if (!is_idle(settings, &bindings[i]) && !binding_connect(part->router, &bindings[i], error)) {
      return gig_blame(rig_gig(part->rig), bindings[i].line, error);
    }
  }
  publish_listing(part);
  return true;
}

static void close_part(void *context) {
  MapPart *part = context;
  map_history_free(part->history);
  mapping_sets_free(part->sets);
  learner_free(part->learner);
  kept_connections_end(&part->kept);
  router_free(part->router);
  free(part);
}

static void poll_part(void *context, double now) {
  MapPart *part = context;
  router_poll(part->router, now);
  learner_poll(part->learner, now);
  map_history_poll(part->history, now);
  mapping_sets_poll(part->sets, now);
  if (part->listing_is_stale && now >= part->next_listing) {
    part->next_listing = now + LISTING_SECONDS;
    publish_listing(part);
  }
}

static json_t *save_part(void *context) {
  return kept_connections_save(&((MapPart *)context)->kept);
}

static bool restore(MapPart *part, const json_t *saved, KeptOrigin origin, Error *error) {
  const bool restored = kept_connections_restore(&part->kept, saved, origin, error);
  map_history_settle(part->history);
  return restored;
}

static bool restore_part(void *context, const json_t *saved, Error *error) {
  return !saved || restore(context, saved, KEPT_FROM_SCENE, error);
}

const RigPart map_part = {.name = "map",
                          .open = open_part,
                          .start = start_part,
                          .close = close_part,
                          .poll = poll_part,
                          .save = save_part,
                          .restore = restore_part};

static MapPart *part_of(const Rig *rig) {
  return rig_part(rig, &map_part);
}

Router *map_router(const Rig *rig) {
  return part_of(rig)->router;
}

bool map_is_learning(const Rig *rig) {
  return learner_is_waiting(part_of(rig)->learner);
}

void map_offer_control(Rig *rig, const Param *control, double number, double time) {
  learner_offer(part_of(rig)->learner, control, number, time);
}

json_t *map_save_setup(const Rig *rig) {
  return kept_connections_save_setup(&part_of(rig)->kept);
}

bool map_restore_setup(Rig *rig, const json_t *saved, Error *error) {
  return restore(part_of(rig), saved, KEPT_FROM_SETUP, error);
}
