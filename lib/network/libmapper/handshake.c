// SPDX-License-Identifier: MIT
#include "network/libmapper/handshake.h"

#include "base/mem.h"
#include "network/libmapper/formula.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double HANDSHAKE_SECONDS = 5;
static const double ASK_SECONDS = 1;
static const double WISH_SECONDS = 5;

static void tell_peer(Libmapper *device, const MapperMap *map, const char *address,
                      lo_message draft) {
  const Device *peer = map_peer(map);
  if (peer && peer->data.sin_port) {
    libmapper_post(device, &peer->mesh, address, draft);
  } else {
    lo_message_free(draft);
  }
}

static void tell_subscribers(Libmapper *device, const MapperMap *map) {
  if (!map->is_partial) {
    libmapper_tell_subscribers(device, "/mapped", map_write(map, false));
  }
}

static void publish_change(Libmapper *device, MapperMap *map) {
  map->version++;
  tell_peer(device, map, "/mapped", map_write(map, false));
  tell_subscribers(device, map);
}

static lo_message write_ends_and_id(const MapperMap *map) {
  return draft_add(map_write_ends(map), "sh", "@id", map->id);
}

static void end(Libmapper *device, MapperMap *map, bool keep_connection) {
  if (map->offered) {
    tell_peer(device, map, "/unmap", write_ends_and_id(map));
  }
  if (map->active && !map->is_partial) {
    // With an id, libmapper 2.6.1's managers would go on showing the maps that they made.
    libmapper_tell_subscribers(device, "/unmapped", map_write_ends(map));
  }
  Connection *connection = keep_connection ? NULL : map_connection(map);
  maps_forget(&device->maps, map);
  if (connection) {
    router_disconnect(device->node->router, connection);
  }
}

// Asks the peer to evaluate `expression`, which may be null.
static void hand_over(Libmapper *device, const MapperMap *map, const char *expression, bool muted) {
  lo_message draft = draft_add(write_ends_and_id(map), "sssb", "@process_loc",
                               map->to_here ? "src" : "dst", "@muted", muted);
  tell_peer(device, map, "/map/modify",
            expression && *expression ? draft_add(draft, "ss", "@expr", expression) : draft);
}

// False if the map has had to end.
static bool prepare(Libmapper *device, MapperMap *map) {
  bool ready = map_adopt(map);
  if (!ready && !map->to_here && !map->at_destination) {
    map->at_destination = true;
    ready = map_adopt(map);
  }
  if (!ready) {
    end(device, map, map->is_wanted);
  }
  return ready;
}

static void post_state(Libmapper *device, const MapperMap *map, const char *address) {
  const Device *peer = map_peer(map);
  const Param *param = map_param(map);
  if (peer && param) {
    libmapper_post_signal(device, &peer->mesh, param);
    libmapper_post(device, &peer->mesh, address, map_write(map, strcmp(address, "/mapTo") == 0));
  }
}

static void ask_for_peer(Libmapper *device, const MapperMap *map, Device *peer) {
  if (peer && peer->contact.asked > 0 && device->node->now < peer->contact.asked + ASK_SECONDS) {
    return;
  }
  if (peer) {
    peer->contact.asked = device->node->now;
  } else if (device->node->now > map->created) {
    return; // It will be asked again if it shows itself.
  }
  const char *name = map->to_here ? map->source : map->destination;
  char address[BUS_MAX_NAME + 16];
  snprintf(address, sizeof address, "/%.*s/subscribe", (int)name_device_length(name), name);
  libmapper_post(device, NULL, address, draft_add(NULL, "s", "device"));
}

static void offer(Libmapper *device, MapperMap *map) {
  Device *peer = map_peer(map);
  if (map->from_here && map->to_here) {
    if (prepare(device, map)) {
      map->active = map->offered = true;
      tell_subscribers(device, map);
    }
  } else if (!peer || !peer->data.sin_port) {
    ask_for_peer(device, map, peer);
  } else if (map->to_here || prepare(device, map)) { // A destination has yet to learn the range.
    map->offered = true;
    libmapper_ping(device, peer);
    post_state(device, map, "/mapTo");
  }
}

static void modify(Libmapper *device, MapperMap *map, Arguments properties, bool pass_on) {
  const char *expression = arguments_text(arguments_property(properties, "@expr"), 0);
  if (!map_is_ours(map, map_location_after(map, properties))) {
    if (pass_on) {
      lo_message draft = map_write_ends(map);
      draft_add_arguments(draft, properties);
      tell_peer(device, map, "/map/modify", draft);
    }
    return;
  }
  const MapperMap before = *map;
  char *old_expression = mem_copy_text(map->expression);
  map_take(map, properties);
  if ((!expression || strlen(expression) <= EXPR_MAX_LENGTH) && map_adopt(map)) {
    publish_change(device, map);
  } else {
    const bool muted = map->muted;
    map->at_destination = before.at_destination;
    map->muted = before.muted;
    map_set_expression(map, old_expression);
    if (map->to_here) {
      tell_subscribers(device, map);
    } else {
      hand_over(device, map, expression, muted);
    }
  }
  free(old_expression);
}

static void hear_offer(Libmapper *device, MapperMap *map, Arguments properties) {
  if (!map->active) {
    map_take(map, properties);
  }
  if (map->active || prepare(device, map)) {
    post_state(device, map, "/mapped");
  }
}

static void hear_mapped(Libmapper *device, MapperMap *map, Arguments properties) {
  const bool is_theirs = !map_is_ours(map, map_location_after(map, properties));
  if (is_theirs) {
    map_take(map, properties);
  }
  if ((is_theirs || !map->active) && !prepare(device, map)) {
    return;
  }
  if (!map->active) {
    map->active = true;
    tell_peer(device, map, "/mapped", map_write(map, false));
  }
  tell_subscribers(device, map);
}

static void begin(Libmapper *device, const char *source, const char *destination,
                  Arguments properties) {
  MapperMap *map = maps_add(&device->maps, source, destination);
  if (map) {
    const Connection *connection = map_connection(map);
    map->muted = connection && connection_spec(connection)->muted;
    map->is_partial =
        !map->to_here && arguments_number(arguments_property(properties, "@num_sigs_in"), 0, 1) > 1;
    map->is_wanted &= !map->is_partial;
    map_take(map, properties);
    offer(device, map);
  }
}

void handshake_hear(Libmapper *device, const OscMessage *message) {
  const char *address = message->address;
  const char *source = NULL;
  const char *destination = NULL;
  if (!formula_read_ends(message->arguments, &source, &destination)) {
    return;
  }
  const Arguments properties = arguments_after(message->arguments, 3);
  const bool to_here = node_address(device->node, destination) != NULL;
  const bool is_new = strcmp(address, "/map") == 0;
  const bool is_change = strcmp(address, "/map/modify") == 0;
  const bool is_offer = strcmp(address, "/mapTo") == 0;
  MapperMap *map = maps_find(&device->maps, source, destination);
  if (!map) {
    if (to_here ? is_new || is_change : is_offer) {
      begin(device, source, destination, properties);
    }
  } else if (strcmp(address, "/unmap") == 0) {
    end(device, map, false);
  } else if (map->active && (is_change || (is_new && to_here))) {
    modify(device, map, properties, is_new);
  } else if (is_offer && map->offered) {
    hear_offer(device, map, properties);
  } else if (strcmp(address, "/mapped") == 0 && map->offered) {
    hear_mapped(device, map, properties);
  }
}

void handshake_hear_connection(Libmapper *device, const ConnectionSpec *spec) {
  MapperMap *map = maps_find_connection(&device->maps, spec);
  if (map && map->is_adopting) {
    return;
  }
  if (map) {
    map->is_wanted = true;
  }
  device->next_wish = 0;
}

// The connection may have been changed by the paper's messages, a scene or a mapping set.
static void follow_connection(Libmapper *device, MapperMap *map, const ConnectionSpec *spec) {
  const bool is_ours = !spec->peer_expression;
  char *formula = formula_write(spec);
  if (is_ours != map_is_ours(map, map->at_destination) || spec->muted != map->muted ||
      strcmp(formula, map->expression ? map->expression : "") != 0) {
    map->at_destination = is_ours == map->to_here;
    map->muted = spec->muted;
    map_set_expression(map, formula);
    if (is_ours) {
      publish_change(device, map);
    } else {
      hand_over(device, map, formula, map->muted);
    }
  }
  free(formula);
}

static void review(Libmapper *device, MapperMap *map) {
  const Device *peer = map_peer(map);
  const bool has_peer = (map->from_here && map->to_here) || (peer && peer->data.sin_port);
  const Connection *connection = map_connection(map);
  if (!map_param(map) || (map->offered && !has_peer) ||
      (map->active ? !connection : device->node->now > map->created + HANDSHAKE_SECONDS)) {
    end(device, map, map->is_wanted);
  } else if (map->active) {
    follow_connection(device, map, connection_spec(connection));
  } else if (!map->offered) {
    offer(device, map);
  }
}

// Asks for the map that a connection lacks, just as a manager would.
static void wish(Libmapper *device, const ConnectionSpec *spec) {
  const bool to_here = spec->source.remote;
  const ConnectionEnd *there = to_here ? &spec->source : &spec->target;
  const ConnectionEnd *here = to_here ? &spec->target : &spec->source;
  if (here->remote || !there->remote || !name_is_libmapper(there->address) ||
      !strchr(there->address, '/') || maps_find_connection(&device->maps, spec) ||
      !directory_device(&device->node->directory, there->address)) {
    return;
  }
  char *own = mem_format("%s%s", device->node->identity.libmapper_name, here->address);
  const char *expression = spec->peer_expression;
  const Argument words[] = {
      {'s', .text = "@process_loc"}, {'s', .text = to_here == !expression ? "dst" : "src"},
      {'s', .text = "@muted"},       {spec->muted ? 'T' : 'F', true, spec->muted},
      {'s', .text = "@expr"},        {'s', .text = expression}};
  const Arguments properties = {words, COUNT_OF(words) - (expression && *expression ? 0 : 2)};
  if (to_here) {
    begin(device, there->address, own, properties);
  } else {
    lo_message draft = draft_add(NULL, "sss", own, "->", there->address);
    draft_add_arguments(draft, properties);
    libmapper_post(device, NULL, "/map", draft);
  }
  free(own);
}

void handshake_review(Libmapper *device) {
  for (MapperMap *map = device->maps.first, *next = NULL; map; map = next) {
    next = map->next;
    review(device, map);
  }
  if (device->node->now >= device->next_wish) {
    device->next_wish = device->node->now + WISH_SECONDS;
    for (Connection *each = NULL; (each = router_next(device->node->router, each));) {
      if (connection_spec(each)->owner == OWNER_NETWORK) {
        wish(device, connection_spec(each));
      }
    }
  }
}
