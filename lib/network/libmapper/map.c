// SPDX-License-Identifier: MIT
#include "network/libmapper/map.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "network/libmapper/formula.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_LABEL_BYTES = 256 };

MapperMap *maps_find(const Maps *maps, const char *source, const char *destination) {
  for (MapperMap *map = maps->first; map; map = map->next) {
    if (strcmp(map->source, source) == 0 && strcmp(map->destination, destination) == 0) {
      return map;
    }
  }
  return NULL;
}

static bool is_end(const char *name, bool is_here, const ConnectionEnd *end) {
  return is_here != end->remote && strcmp(is_here ? strchr(name, '/') : name, end->address) == 0;
}

MapperMap *maps_find_connection(const Maps *maps, const ConnectionSpec *spec) {
  for (MapperMap *map = maps->first; map; map = map->next) {
    if (is_end(map->source, map->from_here, &spec->source) &&
        is_end(map->destination, map->to_here, &spec->target)) {
      return map;
    }
  }
  return NULL;
}

static const Param *own_signal(const Maps *maps, const char *name) {
  const char *address = node_address(maps->node, name);
  const Param *param = address ? param_find(maps->node->table, address) : NULL;
  const bool fits = param && param_spec(param)->type != PARAM_TEXT;
  return fits && strcmp(param_address(param), address) == 0 ? param : NULL;
}

// Raw values carry only a slot, so maps from one device into one control each need their own.
static int free_slot(const Maps *maps, const char *source, const char *destination) {
  int slot = 0;
  for (const MapperMap *map = maps->first; map; map = map->next) {
    if (map->slot >= slot && strcmp(map->destination, destination) == 0 &&
        strncmp(map->source, source, name_device_length(source) + 1) == 0) {
      slot = map->slot + 1;
    }
  }
  return slot;
}

MapperMap *maps_add(Maps *maps, const char *source, const char *destination) {
  size_t count = 0;
  MapperMap **place = &maps->first;
  for (; *place; place = &(*place)->next) {
    count++;
  }
  const bool from_here = node_address(maps->node, source) != NULL;
  const bool to_here = node_address(maps->node, destination) != NULL;
  const Param *input = own_signal(maps, destination);
  if (count == MAPS_MAX || (!from_here && !to_here) || (from_here && !own_signal(maps, source)) ||
      (to_here && !(input && param_spec(input)->access & PARAM_WRITE))) {
    return NULL;
  }
  MapperMap *map = mem_new(1, sizeof *map);
  *map = (MapperMap){.node = maps->node,
                     .source = mem_copy_text(source),
                     .destination = mem_copy_text(destination),
                     .from_here = from_here,
                     .to_here = to_here,
                     .created = maps->node->now};
  if (to_here) {
    map->id = formula_device_id(maps->node->identity.libmapper_name) | ++maps->made;
    map->slot = free_slot(maps, source, destination);
  }
  map->is_wanted = map_connection(map) != NULL;
  *place = map;
  return map;
}

static void clear_label(MapLabel *label) {
  if (label->key) {
    free(label->key);
    lo_message_free(label->values);
  }
  *label = (MapLabel){0};
}

void maps_forget(Maps *maps, MapperMap *map) {
  MapperMap **place = &maps->first;
  while (*place != map) {
    place = &(*place)->next;
  }
  *place = map->next;
  for (size_t i = 0; i < MAP_MAX_LABELS; i++) {
    clear_label(&map->labels[i]);
  }
  free(map->source);
  free(map->destination);
  free(map->expression);
  free(map);
}

void maps_clear(Maps *maps) {
  router_disconnect_group(maps->node->router, OWNER_PEER, maps->node);
  while (maps->first) {
    maps_forget(maps, maps->first);
  }
}

Device *map_peer(const MapperMap *map) {
  if (map->from_here && map->to_here) {
    return NULL;
  }
  return directory_device(&map->node->directory, map->to_here ? map->source : map->destination);
}

bool maps_are_shared_with(const Maps *maps, const Device *device) {
  for (const MapperMap *map = maps->first; map; map = map->next) {
    if (name_within(map->to_here ? map->source : map->destination, device->name)) {
      return true;
    }
  }
  return false;
}

static ConnectionEnd end_of(const char *name, bool is_here) {
  return (ConnectionEnd){.address = is_here ? strchr(name, '/') : name, .remote = !is_here};
}

// A part of another's map would mean nothing in a scene.
static ConnectionSpec ends_of(const MapperMap *map) {
  return (ConnectionSpec){
      end_of(map->source, map->from_here), end_of(map->destination, map->to_here),
      map->is_partial ? OWNER_PEER : OWNER_NETWORK, map->is_partial ? map->node : NULL};
}

Param *map_param(const MapperMap *map) {
  return param_find(map->node->table, strchr(map->to_here ? map->destination : map->source, '/'));
}

Connection *map_connection(const MapperMap *map) {
  const ConnectionSpec ends = ends_of(map);
  return router_find(map->node->router, ends.owner, ends.source.address, ends.target.address);
}

bool map_is_ours(const MapperMap *map, bool at_destination) {
  return at_destination ? map->to_here : map->from_here;
}

bool map_location_after(const MapperMap *map, Arguments properties) {
  const char *location = arguments_text(arguments_property(properties, "@process_loc"), 0);
  const char *expression = arguments_text(arguments_property(properties, "@expr"), 0);
  // Only the destination knows the previous output.
  if (expression && strstr(expression, "y{-")) {
    return true;
  }
  return location ? strcmp(location, "dst") == 0 : map->at_destination;
}

void map_set_expression(MapperMap *map, const char *expression) {
  char *copy = mem_copy_text(expression && *expression ? expression : NULL);
  free(map->expression);
  map->expression = copy;
}

static bool is_label(const char *key) {
  static const char *const OWN_KEYS[] = {
      "@id",     "@process_loc", "@expr",   "@muted",        "@version",      "@protocol",
      "@slot",   "@use_inst",    "@status", "@scope",        "@bundle",       "@num_sigs_in",
      "@length", "@num_inst",    "@data",   "@allow_origin", "@block_origin", NULL};
  return strlen(key) < MAX_LABEL_BYTES && suggest_find(key, OWN_KEYS) < 0 &&
         strncmp(key, "@src", 4) != 0 && strncmp(key, "@dst", 4) != 0 &&
         strncmp(key, "@var@", 5) != 0;
}

static void take_label(MapperMap *map, const char *key, Arguments values) {
  MapLabel *label = NULL;
  for (MapLabel *each = map->labels; each < map->labels + MAP_MAX_LABELS; each++) {
    if (each->key ? strcmp(each->key, key) == 0 : !label) {
      label = each;
    }
  }
  if (!label) {
    return;
  }
  clear_label(label);
  *label = (MapLabel){mem_copy_text(key), lo_message_new()};
  draft_add_arguments(label->values, values);
  if (values.count == 0 || lo_message_length(label->values, "/") > MAX_LABEL_BYTES) {
    clear_label(label);
  }
}

void map_take(MapperMap *map, Arguments properties) {
  map->at_destination = map_location_after(map, properties);
  const char *key = NULL;
  Arguments values;
  while (arguments_next_property(&properties, &key, &values)) {
    const char *text = arguments_text(values, 0);
    if (strcmp(key, "@expr") == 0 && text && strlen(text) <= EXPR_MAX_LENGTH) {
      map_set_expression(map, text);
    } else if (strcmp(key, "@muted") == 0) {
      map->muted = arguments_number(values, 0, map->muted) != 0;
    } else if (strcmp(key, "@version") == 0) {
      map->version = arguments_int(values, 0, map->version, INT32_MAX / 2, map->version);
    } else if (strcmp(key, "@id") == 0 && !map->to_here && values.count > 0) {
      map->id = values.items[0].integer ? values.items[0].integer : map->id;
    } else if (strcmp(key, "@slot") == 0 && !map->to_here) {
      map->slot = arguments_int(values, 0, 0, INT32_MAX / 2, map->slot);
    } else if (is_label(strchr(key, '@'))) {
      take_label(map, strchr(key, '@'), key[0] == '-' ? (Arguments){0} : values);
    }
  }
}

static bool says_the_same(const ConnectionSpec *spec, const char *expression) {
  char *formula = formula_write(spec);
  const bool same = strcmp(formula, expression) == 0;
  free(formula);
  return same;
}

// Sets the scaling of a map that this device evaluates. `is_set` if the connection has one.
static bool choose_scaling(const MapperMap *map, Properties *properties, bool is_set) {
  ConnectionSpec *spec = &properties->spec;
  spec->source.range = node_range(map->node, &spec->source);
  spec->target.range = node_range(map->node, &spec->target);
  if (map->expression) {
    return (is_set && says_the_same(spec, map->expression)) ||
           formula_read(properties, map->expression);
  }
  if (!is_set || (spec->scaling == SCALING_LINEAR && !spec->calibrating)) {
    const bool ranged = spec->source.range.given && spec->target.range.given;
    spec->scaling = ranged ? SCALING_LINEAR : SCALING_BYPASS;
    spec->peer_expression = NULL;
  }
  // A range for each element is more than a connection holds, but libmapper can take it on.
  const Signal *input = directory_signal(&map->node->directory, map->destination);
  return is_set || !input || !input->uneven;
}

bool map_adopt(MapperMap *map) {
  Connection *connection = map_connection(map);
  Properties properties = {connection ? *connection_spec(connection) : ends_of(map)};
  ConnectionSpec *spec = &properties.spec;
  const bool is_ours = map_is_ours(map, map->at_destination);
  spec->muted = map->muted;
  if (!is_ours) {
    spec->scaling = SCALING_BYPASS;
    spec->expression = NULL;
    spec->calibrating = false;
    spec->peer_expression = map->expression ? map->expression : "";
  } else if (!choose_scaling(map, &properties, connection && !spec->peer_expression)) {
    return false;
  }
  Error error;
  map->is_adopting = true;
  const bool done = connection
                        ? router_modify(map->node->router, connection, spec, &error)
                        : (connection = router_connect(map->node->router, spec, &error)) != NULL;
  map->is_adopting = false;
  if (!done) {
    log_debug("map from %s to %s: %s", map->source, map->destination, error.text);
  } else if (is_ours) {
    char *formula = formula_write(connection_spec(connection));
    map_set_expression(map, formula);
    free(formula);
  }
  return done;
}

lo_message map_write_ends(const MapperMap *map) {
  return map->from_here ? draft_add(NULL, "sss", map->source, "->", map->destination)
                        : draft_add(NULL, "sss", map->destination, "<-", map->source);
}

// libmapper takes the text "y{-" to mean that the destination evaluates. A connection made here can
// use the previous output at the source, so its expression goes out with a space in that text.
static void write_expression(lo_message draft, const MapperMap *map) {
  char text[2 * EXPR_MAX_LENGTH];
  size_t length = 0;
  for (const char *in = map->expression; *in && length + 2 < sizeof text; in++) {
    text[length++] = *in;
    if (!map->at_destination && in > map->expression && strncmp(in - 1, "y{-", 3) == 0) {
      text[length++] = ' ';
    }
  }
  text[length] = '\0';
  draft_add(draft, "ss", "@expr", text);
}

static void write_own_end(lo_message draft, const MapperMap *map, const Param *param) {
  const Signal signal = signal_of(param);
  if (map->to_here) {
    draft_add(draft, "scsisssi", "@dst@type", signal.type, "@dst@length", signal.length,
              "@dst@direction", "input", "@dst@num_inst", 1);
  } else {
    draft_add(draft, "scsisssi", "@src@type", signal.type, "@src@length", signal.length,
              "@src@direction", "output", "@src@num_inst", 1);
  }
}

lo_message map_write(const MapperMap *map, bool is_offer) {
  lo_message draft = map_write_ends(map);
  draft_add(draft, "shss", "@id", map->id, "@process_loc", map->at_destination ? "dst" : "src");
  if (map->expression) {
    write_expression(draft, map);
  }
  draft_add(draft, "sbsisssb", "@muted", map->muted, "@version", map->version, "@protocol",
            "osc.udp", "@use_inst", false);
  if (is_offer && map->to_here) {
    draft_add(draft, "si", "@slot", map->slot);
  }
  const Param *param = map_param(map);
  if (param) {
    write_own_end(draft, map, param);
  }
  for (const MapLabel *label = map->labels; label < map->labels + MAP_MAX_LABELS; label++) {
    if (label->key) {
      const Arguments values = arguments_read(label->values);
      draft_add_arguments(draft_add(draft, "s", label->key), values);
      arguments_free(values);
    }
  }
  return draft;
}
