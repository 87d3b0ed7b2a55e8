// SPDX-License-Identifier: MIT
// How libmapper's maps are agreed, changed and ended.
#include "base/mem.h"
#include "network/formula.h"
#include "network/libmapper/maps.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double HANDSHAKE_SECONDS = 5;
static const double ASK_SECONDS = 1;
static const double WISH_SECONDS = 5;

static void tell_peer(Member *member, const MapperMap *map, const char *address, lo_message draft) {
  const Device *peer = map_peer(member, map);
  if (peer && peer->data.sin_port) {
    mapper_post(member, &peer->mesh, address, draft);
  } else {
    lo_message_free(draft);
  }
}

static void tell_subscribers(Member *member, const MapperMap *map) {
  if (!map->is_partial) {
    mapper_tell_subscribers(member, "/mapped", map_write(member, map, false));
  }
}

static void publish_change(Member *member, MapperMap *map) {
  map->version++;
  tell_peer(member, map, "/mapped", map_write(member, map, false));
  tell_subscribers(member, map);
}

void maps_list(Member *member, const struct sockaddr_in *to) {
  for (const MapperMap *map = member->maps; map; map = map->next) {
    if (map->active && !map->is_partial) {
      mapper_post(member, to, "/mapped", map_write(member, map, false));
    }
  }
}

static lo_message write_ends_and_id(const MapperMap *map) {
  return message_add(map_write_ends(map), "sh", "@id", map->id);
}

static void end(Member *member, MapperMap *map, bool keep_connection) {
  if (map->offered) {
    tell_peer(member, map, "/unmap", write_ends_and_id(map));
  }
  if (map->active && !map->is_partial) {
    // With an id, libmapper 2.6.1's managers would go on showing the maps that they made.
    mapper_tell_subscribers(member, "/unmapped", map_write_ends(map));
  }
  Connection *connection = keep_connection ? NULL : map_connection(member, map);
  map_forget(member, map);
  if (connection) {
    router_disconnect(member->router, connection);
  }
}

// Asks the peer to evaluate `expression`, which may be null.
static void hand_over(Member *member, const MapperMap *map, const char *expression, bool muted) {
  lo_message draft = message_add(write_ends_and_id(map), "sssb", "@process_loc",
                                 map->to_here ? "src" : "dst", "@muted", muted);
  tell_peer(member, map, "/map/modify",
            expression && *expression ? message_add(draft, "ss", "@expr", expression) : draft);
}

// False if the map has had to end.
static bool prepare(Member *member, MapperMap *map) {
  bool ready = map_adopt(member, map);
  if (!ready && !map->to_here && !map->at_destination) {
    map->at_destination = true;
    ready = map_adopt(member, map);
  }
  if (!ready) {
    end(member, map, map->is_wanted);
  }
  return ready;
}

static void post_state(Member *member, const MapperMap *map, const char *address) {
  const Device *peer = map_peer(member, map);
  const Param *param = map_param(member, map);
  if (peer && param) {
    mapper_post_signal(member, &peer->mesh, param);
    mapper_post(member, &peer->mesh, address,
                map_write(member, map, strcmp(address, "/mapTo") == 0));
  }
}

static void ask_for_peer(Member *member, const MapperMap *map, Device *peer) {
  if (peer && peer->contact.asked > 0 && member->now < peer->contact.asked + ASK_SECONDS) {
    return;
  }
  if (peer) {
    peer->contact.asked = member->now;
  } else if (member->now > map->created) {
    return; // It will be asked again if it shows itself.
  }
  const char *name = map->to_here ? map->source : map->destination;
  char address[MESSAGE_MAX_NAME + 16];
  snprintf(address, sizeof address, "/%.*s/subscribe", (int)name_device_length(name), name);
  mapper_post(member, NULL, address, message_add(NULL, "s", "device"));
}

static void offer(Member *member, MapperMap *map) {
  Device *peer = map_peer(member, map);
  if (map->from_here && map->to_here) {
    if (prepare(member, map)) {
      map->active = map->offered = true;
      tell_subscribers(member, map);
    }
  } else if (!peer || !peer->data.sin_port) {
    ask_for_peer(member, map, peer);
  } else if (map->to_here || prepare(member, map)) { // A destination has yet to learn the range.
    map->offered = true;
    mapper_ping(member, peer);
    post_state(member, map, "/mapTo");
  }
}

static void modify(Member *member, MapperMap *map, Arguments properties, bool pass_on) {
  const char *expression = arguments_text(arguments_property(properties, "@expr"), 0);
  if (!map_is_ours(map, map_location_after(map, properties))) {
    if (pass_on) {
      lo_message draft = map_write_ends(map);
      message_add_arguments(draft, properties);
      tell_peer(member, map, "/map/modify", draft);
    }
    return;
  }
  const MapperMap before = *map;
  char *old_expression = mem_copy_text(map->expression);
  map_take(map, properties);
  if ((!expression || strlen(expression) <= EXPR_MAX_LENGTH) && map_adopt(member, map)) {
    publish_change(member, map);
  } else {
    const bool muted = map->muted;
    map->at_destination = before.at_destination;
    map->muted = before.muted;
    map_set_expression(map, old_expression);
    if (map->to_here) {
      tell_subscribers(member, map);
    } else {
      hand_over(member, map, expression, muted);
    }
  }
  free(old_expression);
}

static void hear_offer(Member *member, MapperMap *map, Arguments properties) {
  if (!map->active) {
    map_take(map, properties);
  }
  if (map->active || prepare(member, map)) {
    post_state(member, map, "/mapped");
  }
}

static void hear_mapped(Member *member, MapperMap *map, Arguments properties) {
  const bool is_theirs = !map_is_ours(map, map_location_after(map, properties));
  if (is_theirs) {
    map_take(map, properties);
  }
  if ((is_theirs || !map->active) && !prepare(member, map)) {
    return;
  }
  if (!map->active) {
    map->active = true;
    tell_peer(member, map, "/mapped", map_write(member, map, false));
  }
  tell_subscribers(member, map);
}

static void begin(Member *member, const char *source, const char *destination,
                  Arguments properties) {
  MapperMap *map = map_new(member, source, destination);
  if (map) {
    const Connection *connection = map_connection(member, map);
    map->muted = connection && connection_spec(connection)->muted;
    map->is_partial =
        !map->to_here && arguments_number(arguments_property(properties, "@num_sigs_in"), 0, 1) > 1;
    map->is_wanted &= !map->is_partial;
    map_take(map, properties);
    offer(member, map);
  }
}

void maps_hear(Member *member, const Message *message) {
  const char *address = message->address;
  const char *source = NULL;
  const char *destination = NULL;
  if (!formula_read_ends(message->arguments, &source, &destination)) {
    return;
  }
  const Arguments properties = arguments_after(message->arguments, 3);
  const bool to_here = namespace_address(member, destination) != NULL;
  const bool is_new = strcmp(address, "/map") == 0;
  const bool is_change = strcmp(address, "/map/modify") == 0;
  const bool is_offer = strcmp(address, "/mapTo") == 0;
  MapperMap *map = map_find(member, source, destination);
  if (!map) {
    if (to_here ? is_new || is_change : is_offer) {
      begin(member, source, destination, properties);
    }
  } else if (strcmp(address, "/unmap") == 0) {
    end(member, map, false);
  } else if (map->active && (is_change || (is_new && to_here))) {
    modify(member, map, properties, is_new);
  } else if (is_offer && map->offered) {
    hear_offer(member, map, properties);
  } else if (strcmp(address, "/mapped") == 0 && map->offered) {
    hear_mapped(member, map, properties);
  }
}

void maps_hear_connection(Member *member, const ConnectionSpec *spec) {
  if (member->adopting) {
    return;
  }
  MapperMap *map = map_of(member, spec);
  if (map) {
    map->is_wanted = true;
  }
  member->next_wish = 0;
}

// The connection may have been changed by the paper's messages, a scene or a mapping set.
static void follow_connection(Member *member, MapperMap *map, const ConnectionSpec *spec) {
  const bool is_ours = !spec->peer_expression;
  char *formula = formula_write(spec);
  if (is_ours != map_is_ours(map, map->at_destination) || spec->muted != map->muted ||
      strcmp(formula, map->expression ? map->expression : "") != 0) {
    map->at_destination = is_ours == map->to_here;
    map->muted = spec->muted;
    map_set_expression(map, formula);
    if (is_ours) {
      publish_change(member, map);
    } else {
      hand_over(member, map, formula, map->muted);
    }
  }
  free(formula);
}

static void review(Member *member, MapperMap *map) {
  const Device *peer = map_peer(member, map);
  const bool has_peer = (map->from_here && map->to_here) || (peer && peer->data.sin_port);
  const Connection *connection = map_connection(member, map);
  if (!map_param(member, map) || (map->offered && !has_peer) ||
      (map->active ? !connection : member->now > map->created + HANDSHAKE_SECONDS)) {
    end(member, map, map->is_wanted);
  } else if (map->active) {
    follow_connection(member, map, connection_spec(connection));
  } else if (!map->offered) {
    offer(member, map);
  }
}

// Asks for the map that a connection lacks, just as a manager would.
static void wish(Member *member, const ConnectionSpec *spec) {
  const bool to_here = spec->source.remote;
  const ConnectionEnd *there = to_here ? &spec->source : &spec->target;
  const ConnectionEnd *here = to_here ? &spec->target : &spec->source;
  if (here->remote || !there->remote || !name_is_libmapper(there->address) ||
      !strchr(there->address, '/') || map_of(member, spec) ||
      !directory_device(&member->directory, there->address)) {
    return;
  }
  char *own = mem_format("%s%s", member->identity.mapper_name, here->address);
  const char *expression = spec->peer_expression;
  const Argument words[] = {
      {'s', .text = "@process_loc"}, {'s', .text = to_here == !expression ? "dst" : "src"},
      {'s', .text = "@muted"},       {spec->muted ? 'T' : 'F', true, spec->muted},
      {'s', .text = "@expr"},        {'s', .text = expression}};
  const Arguments properties = {words, COUNT_OF(words) - (expression && *expression ? 0 : 2)};
  if (to_here) {
    begin(member, there->address, own, properties);
  } else {
    lo_message draft = message_add(NULL, "sss", own, "->", there->address);
    message_add_arguments(draft, properties);
    mapper_post(member, NULL, "/map", draft);
  }
  free(own);
}

void maps_review(Member *member) {
  for (MapperMap *map = member->maps, *next = NULL; map; map = next) {
    next = map->next;
    review(member, map);
  }
  if (member->now >= member->next_wish) {
    member->next_wish = member->now + WISH_SECONDS;
    for (Connection *each = NULL; (each = router_next(member->router, each));) {
      if (connection_spec(each)->owner == OWNER_NETWORK) {
        wish(member, connection_spec(each));
      }
    }
  }
}
