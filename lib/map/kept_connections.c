// SPDX-License-Identifier: MIT
#include "map/kept_connections.h"

#include "base/log.h"
#include "map/connection_json.h"

enum { FORMAT_VERSION = 1, MAX_SAVED = 4 * ROUTER_MAX_CONNECTIONS };

static bool is_kept(const ConnectionSpec *spec) {
  return spec->owner == OWNER_LEARNED || spec->owner == OWNER_NETWORK;
}

json_t *kept_connections_save(const KeptConnections *kept) {
  json_t *list = json_array();
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    if (is_kept(connection_spec(each))) {
      json_array_append_new(list, connection_to_json(connection_spec(each)));
    }
  }
  // A copy, since another thread may write the result out.
  for (size_t i = 0; i < json_array_size(kept->dormant) && json_array_size(list) < MAX_SAVED; i++) {
    json_array_append_new(list, json_deep_copy(json_array_get(kept->dormant, i)));
  }
  return json_pack("{siso}", "version", FORMAT_VERSION, "connections", list);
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

static bool strike_out(json_t *wanted, const ConnectionSpec *spec) {
  json_t *present = connection_to_json(spec);
  size_t index = 0;
  while (index < json_array_size(wanted) && !json_equal(json_array_get(wanted, index), present)) {
    index++;
  }
  json_decref(present);
  return json_array_remove(wanted, index) == 0;
}

static void replace(KeptConnections *kept, json_t *wanted) {
  for (Connection *each = NULL; (each = router_next(kept->router, each));) {
    if (is_kept(connection_spec(each)) && !strike_out(wanted, connection_spec(each))) {
      router_disconnect(kept->router, each);
    }
  }
  json_t *dormant = json_array();
  for (size_t i = 0; i < json_array_size(wanted); i++) {
    ConnectionSpec spec;
    Error error;
    connection_from_json(json_array_get(wanted, i), &spec, NULL);
    if (!router_connect(kept->router, &spec, &error)) {
      log_warning("%s -> %s is kept but does nothing in this gig: %s", spec.source.address,
                  spec.target.address, error.text);
      json_array_append(dormant, json_array_get(wanted, i));
    }
  }
  json_decref(kept->dormant);
  kept->dormant = dormant;
}

bool kept_connections_restore(KeptConnections *kept, const json_t *saved, Error *error) {
  json_t *wanted = json_array();
  const bool readable = read_saved(saved, wanted, error);
  if (readable) {
    replace(kept, wanted);
  }
  json_decref(wanted);
  return readable;
}

void kept_connections_clear(KeptConnections *kept) {
  replace(kept, NULL);
}
