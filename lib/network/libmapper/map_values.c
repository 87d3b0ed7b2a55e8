// SPDX-License-Identifier: MIT
#include "network/libmapper/map_values.h"

#include <string.h>

void maps_send(const Maps *maps, const ConnectionSpec *spec, const ParamMessage *value) {
  const MapperMap *map = maps_find_connection(maps, spec);
  const Device *peer = map && map->active ? map_peer(map) : NULL;
  const Param *param = peer ? map_param(map) : NULL;
  const Signal *input = directory_signal(&maps->node->directory, spec->target.address);
  if (!param || !input || !peer->data.sin_port || value->count == 0 ||
      node_would_echo(maps->node, param, peer)) {
    return;
  }
  // libmapper drops a value that is not exactly of the type and length that it expects.
  const Signal shape = map->at_destination ? signal_of(param) : *input;
  lo_message draft = lo_message_new();
  if (map->at_destination && !peer->slot_last) {
    draft_add(draft, "si", "@sl", map->slot);
  }
  for (size_t i = 0; i < (size_t)shape.length; i++) {
    const bool given = i < value->count || value->count == 1;
    draft_add_number(draft, shape.type, given ? value->numbers[i % value->count] : 0);
  }
  if (map->at_destination && peer->slot_last) {
    draft_add(draft, "si", "@sl", map->slot);
  }
  outbox_post(maps->node->outbox, POST_DATA | POST_URGENT | POST_BUNDLED, &peer->data,
              strchr(map->destination, '/'), draft);
}

// What is left of a message without its `@sl` and `@in` pairs.
typedef struct {
  double numbers[PARAM_MAX_NUMBERS];
  size_t count;
  int slot; ///< -1 for a value that the source has evaluated.
  bool has_pairs;
} Update;

// Of several instances, the last that has a whole value counts.
static Update read_update(Arguments arguments) {
  Update update = {.slot = -1};
  size_t start = 0;
  for (size_t i = 0; i <= arguments.count; i++) {
    const char *key = arguments_text(arguments, i);
    if (i < arguments.count && !key) {
      continue;
    }
    bool is_whole = i > start && i - start <= PARAM_MAX_NUMBERS;
    for (size_t j = start; j < i; j++) {
      is_whole &= arguments.items[j].is_number;
    }
    for (size_t j = start; j < i && is_whole; j++) {
      update.numbers[j - start] = arguments.items[j].number;
      update.count = i - start;
    }
    if (key && strcmp(key, "@sl") == 0) {
      update.slot = arguments_int(arguments, i + 1, 0, INT32_MAX, 0);
    }
    update.has_pairs |= key && (update.slot >= 0 || strcmp(key, "@in") == 0);
    start = ++i + 1;
  }
  return update;
}

// An evaluated value does not say which of a peer's maps it came by, and any of them will do.
static const MapperMap *find_incoming(const Maps *maps, const OscMessage *message, int slot) {
  const MapperMap *found = NULL;
  for (const MapperMap *map = maps->first; map; map = map->next) {
    if (!map->to_here || map->at_destination != (slot >= 0) ||
        strcmp(strchr(map->destination, '/'), message->address) != 0) {
      continue;
    }
    const Device *peer = map_peer(map);
    if (peer && place_equals(&peer->data, &message->sender) &&
        (!found || (slot >= 0 ? map->slot == slot : found->muted))) {
      found = map;
    }
  }
  return found;
}

bool maps_receive(const Maps *maps, const OscMessage *message) {
  if (!maps->node->on_bus) {
    return false;
  }
  Update update = read_update(message->arguments);
  const MapperMap *map = find_incoming(maps, message, update.slot);
  if (!map && !update.has_pairs) {
    return false;
  }
  Connection *connection = map ? map_connection(map) : NULL;
  Param *param = update.slot < 0 ? param_find(maps->node->table, message->address) : NULL;
  if (connection && update.count > 0) {
    const ParamMessage value = {update.numbers, update.count, NULL, maps->node->now};
    router_feed_connection(maps->node->router, connection, &value);
  } else if (param && update.count > 0) {
    param_set_number(param, param_clamp(param, update.numbers[0]), maps->node->now, NULL);
  }
  return true;
}
