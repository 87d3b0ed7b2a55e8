// SPDX-License-Identifier: MIT
#include "map/kept_connections.h"

#include "base/log.h"
#include "map/connection_json.h"

enum { FORMAT_VERSION = 1, MAX_SAVED = 4 * ROUTER_MAX_CONNECTIONS };

static bool is_kept(const ConnectionSpec *spec) {
  return spec->owner == OWNER_LEARNED || spec->owner == OWNER_NETWORK;
}

// Those that a scene has lent have `kept` as their group.
static bool is_of_setup(const ConnectionSpec *spec) {
  return spec->owner == OWNER_LEARNED && !spec->group;
}

// Borrows the texts of `item`, which has been through read_saved.
static ConnectionSpec spec_of(const json_t *item) {
  ConnectionSpec spec;
  connection_from_json(item, &spec, NULL);
  return spec;
}

static json_t *list_connected(const KeptConnections *kept, bool (*test)(const ConnectionSpec *)) {
  json_t *list = json_array();
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    if (test(connection_spec(each))) {
      json_array_append_new(list, connection_to_json(connection_spec(each)));
    }
  }
  return list;
}

// A copy, since another thread may write the result out.
static void append_copy(json_t *list, const json_t *item) {
  if (json_array_size(list) < MAX_SAVED) {
    json_array_append_new(list, json_deep_copy(item));
  }
}

// The scene's binding that has taken the control of `spec`, or null.
static const ConnectionSpec *find_rival(const KeptConnections *kept, const ConnectionSpec *spec) {
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    const ConnectionSpec *other = connection_spec(each);
    if (other->group == kept && end_is_at(&other->source, spec->source.address) &&
        !gestures_can_share(other->gesture, spec->gesture)) {
      return other;
    }
  }
  return NULL;
}

static json_t *list_all(const KeptConnections *kept) {
  json_t *list = list_connected(kept, is_kept);
  for (size_t i = 0; i < json_array_size(kept->dormant); i++) {
    append_copy(list, json_array_get(kept->dormant, i));
  }
  for (size_t i = 0; i < json_array_size(kept->shelved); i++) {
    const ConnectionSpec spec = spec_of(json_array_get(kept->shelved, i));
    if (!find_rival(kept, &spec)) {
      append_copy(list, json_array_get(kept->shelved, i));
    }
  }
  return list;
}

static json_t *list_setup(const KeptConnections *kept) {
  json_t *list = list_connected(kept, is_of_setup);
  for (size_t i = 0; i < json_array_size(kept->shelved); i++) {
    append_copy(list, json_array_get(kept->shelved, i));
  }
  return list;
}

json_t *kept_connections_save(const KeptConnections *kept) {
  return json_pack("{siso}", "version", FORMAT_VERSION, "connections", list_all(kept));
}

json_t *kept_connections_save_setup(const KeptConnections *kept) {
  return json_pack("{siso}", "version", FORMAT_VERSION, "connections", list_setup(kept));
}

// Fills `wanted` with the saved connections in the one spelling that connection_to_json has.
static bool read_saved(const json_t *saved, json_t *wanted, Error *error) {
  const json_t *list = json_object_get(saved, "connections");
  if (json_integer_value(json_object_get(saved, "version")) > FORMAT_VERSION) {
    return error_set(error, "the connections were saved by a newer livingloop; upgrade this one");
  }
  if (!json_is_array(list) || json_array_size(list) > MAX_SAVED) {
    return error_set(error, "it holds no list of up to %d \"connections\"; save it again",
                     MAX_SAVED);
  }
  for (size_t i = 0; i < json_array_size(list); i++) {
    ConnectionSpec spec;
    if (!connection_from_json(json_array_get(list, i), &spec, error)) {
      return error_prefix(error, "connection %zu: ", i + 1);
    }
    if (!is_kept(&spec)) {
      return error_set(error, "connection %zu: its owner must be learned or network", i + 1);
    }
    json_array_append_new(wanted, connection_to_json(&spec));
  }
  return true;
}

// The size of `list` if `item` is not in it.
static size_t find(const json_t *list, const json_t *item) {
  size_t index = 0;
  while (index < json_array_size(list) && !json_equal(json_array_get(list, index), item)) {
    index++;
  }
  return index;
}

static bool holds(const json_t *list, const json_t *item) {
  return find(list, item) < json_array_size(list);
}

static bool is_learned_in(const json_t *list, const json_t *item) {
  return spec_of(item).owner == OWNER_LEARNED && holds(list, item);
}

// Makes the router's kept connections those of `wanted`, which it empties of all that were there.
static void connect_only(KeptConnections *kept, json_t *wanted, const json_t *setup) {
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    ConnectionSpec spec = *connection_spec(each);
    json_t *item = is_kept(&spec) ? connection_to_json(&spec) : NULL;
    if (item && json_array_remove(wanted, find(wanted, item)) != 0) {
      router_disconnect(kept->router, each);
    } else if (spec.owner == OWNER_LEARNED && is_of_setup(&spec) != holds(setup, item)) {
      spec.group = spec.group ? NULL : kept;
      router_modify(kept->router, each, &spec, NULL);
    }
    json_decref(item);
  }
  for (size_t i = 0; i < json_array_size(wanted); i++) {
    json_t *item = json_array_get(wanted, i);
    ConnectionSpec spec = spec_of(item);
    const bool is_own = is_learned_in(setup, item);
    spec.group = spec.owner == OWNER_LEARNED && !is_own ? kept : NULL;
    Error error;
    if (!router_connect(kept->router, &spec, &error)) {
      log_warning("%s -> %s is kept but does nothing in this gig: %s", spec.source.address,
                  spec.target.address, error.text);
      json_array_append(is_own ? kept->shelved : kept->dormant, item);
    }
  }
}

// One control must not do two things, so the set-up gives way for as long as the scene lasts.
static void yield_to_scene(KeptConnections *kept, const json_t *scene) {
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    const ConnectionSpec *spec = connection_spec(each);
    const ConnectionSpec *rival = is_of_setup(spec) ? find_rival(kept, spec) : NULL;
    json_t *item = rival ? connection_to_json(spec) : NULL;
    if (item && !holds(scene, item)) {
      if (!end_is_at(&spec->target, rival->target.address)) {
        log_warning(
            "in this scene %s works %s, not %s; to change that, learn it and save the scene",
            spec->source.address, rival->target.address, spec->target.address);
      }
      json_array_append(kept->shelved, item);
      router_disconnect(kept->router, each);
    }
    json_decref(item);
  }
}

// Whether two bindings differ only in what has been found out about their switch.
static bool are_one_binding(const json_t *one, const json_t *other) {
  json_t *copies[] = {json_deep_copy(one), json_deep_copy(other)};
  for (size_t i = 0; i < 2; i++) {
    const ConnectionSpec spec = spec_of(copies[i]);
    json_object_del(copies[i], spec.detects_switch ? "switch" : "");
    json_object_del(copies[i], spec.chooses_gesture ? "gesture" : "");
  }
  const bool same = json_equal(copies[0], copies[1]);
  json_decref(copies[0]);
  json_decref(copies[1]);
  return same;
}

// Takes over both lists.
static void arrange(KeptConnections *kept, json_t *scene, json_t *setup) {
  for (size_t i = 0; i < json_array_size(scene); i++) {
    const bool is_guess = spec_of(json_array_get(scene, i)).detects_switch;
    for (size_t j = 0; is_guess && j < json_array_size(setup); j++) {
      if (are_one_binding(json_array_get(scene, i), json_array_get(setup, j))) {
        json_array_set(scene, i, json_array_get(setup, j));
      }
    }
  }
  json_t *wanted = json_copy(scene);
  for (size_t i = 0; i < json_array_size(setup); i++) {
    if (!holds(scene, json_array_get(setup, i))) {
      json_array_append(wanted, json_array_get(setup, i));
    }
  }
  kept_connections_end(kept);
  kept->dormant = json_array();
  kept->shelved = json_array();
  connect_only(kept, wanted, setup);
  yield_to_scene(kept, scene);
  json_decref(wanted);
  json_decref(scene);
  json_decref(setup);
}

bool kept_connections_restore(KeptConnections *kept, const json_t *saved, KeptOrigin origin,
                              Error *error) {
  json_t *list = json_array();
  if (!read_saved(saved, list, error)) {
    json_decref(list);
    return false;
  }
  if (origin == KEPT_FROM_SETUP) {
    arrange(kept, list_all(kept), list);
  } else {
    arrange(kept, list, origin == KEPT_FROM_SET ? json_copy(list) : list_setup(kept));
  }
  return true;
}

void kept_connections_clear(KeptConnections *kept) {
  arrange(kept, json_array(), json_array());
}

json_t *kept_connections_state(const KeptConnections *kept) {
  return json_pack("[oo]", list_all(kept), list_setup(kept));
}

// Whether `list` has a version of `item`, whose settings may differ.
static bool has_version_of(const json_t *list, const json_t *item) {
  const ConnectionSpec spec = spec_of(item);
  for (size_t i = 0; i < json_array_size(list); i++) {
    const json_t *other = json_array_get(list, i);
    if (json_equal(json_object_get(other, "source"), json_object_get(item, "source")) &&
        json_equal(json_object_get(other, "target"), json_object_get(item, "target")) &&
        spec_of(other).owner == spec.owner &&
        (spec.owner == OWNER_NETWORK ||
         !gestures_can_share(spec_of(other).gesture, spec.gesture))) {
      return true;
    }
  }
  return false;
}

static json_t *list_without(const json_t *list, const json_t *unwanted) {
  json_t *rest = json_array();
  for (size_t i = 0; i < json_array_size(list); i++) {
    if (!holds(unwanted, json_array_get(list, i))) {
      json_array_append(rest, json_array_get(list, i));
    }
  }
  return rest;
}

// Changes `present`, and returns it.
static json_t *revert_list(json_t *present, const json_t *before, const json_t *after) {
  json_t *lost = list_without(before, after);
  json_t *gained = list_without(after, before);
  for (size_t i = json_array_size(present); i-- > 0;) {
    const json_t *item = json_array_get(present, i);
    if (has_version_of(gained, item) || has_version_of(lost, item)) {
      json_array_remove(present, i);
    }
  }
  json_array_extend(present, lost);
  json_decref(lost);
  json_decref(gained);
  return present;
}

void kept_connections_revert(KeptConnections *kept, const json_t *before, const json_t *after) {
  arrange(kept, revert_list(list_all(kept), json_array_get(before, 0), json_array_get(after, 0)),
          revert_list(list_setup(kept), json_array_get(before, 1), json_array_get(after, 1)));
}

static bool forget_in(json_t *list, ConnectionTest test, const void *context) {
  bool found = false;
  for (size_t i = json_array_size(list); i-- > 0;) {
    const ConnectionSpec spec = spec_of(json_array_get(list, i));
    if (spec.owner == OWNER_LEARNED && test(context, &spec)) {
      json_array_remove(list, i);
      found = true;
    }
  }
  return found;
}

bool kept_connections_forget(KeptConnections *kept, ConnectionTest test, const void *context) {
  bool found = forget_in(kept->dormant, test, context);
  found |= forget_in(kept->shelved, test, context);
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    if (connection_spec(each)->owner == OWNER_LEARNED && test(context, connection_spec(each))) {
      router_disconnect(kept->router, each);
      found = true;
    }
  }
  return found;
}

void kept_connections_end(KeptConnections *kept) {
  json_decref(kept->dormant);
  json_decref(kept->shelved);
}
