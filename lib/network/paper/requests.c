// SPDX-License-Identifier: MIT
#include "network/paper/requests.h"

#include "base/mem.h"
#include "base/suggest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static void refuse(Requests *requests, const char *address, const char *subject, const char *why) {
  char *text = mem_format("%s%s%s", subject ? subject : "", subject ? ": " : "", why);
  announcer_tell(requests->reports->announcer, "", "error", draft_add(NULL, "ss", address, text));
  free(text);
}

// Whether `name` starts as some address does. A misspelt address then gets an error, and does not
// pass for a signal of a device that has yet to come.
static bool is_in_table(const Requests *requests, const char *name) {
  if (name_is_libmapper(name) || directory_device(&requests->node->directory, name)) {
    return false;
  }
  const size_t length = 1 + strcspn(name + 1, "/");
  for (Param *param = NULL; (param = param_next(requests->node->table, param));) {
    const char *address = param_address(param);
    if (strncasecmp(address, name, length) == 0 && (!address[length] || address[length] == '/')) {
      return true;
    }
  }
  return name_within(name, "/midi") || param_next_match(requests->node->table, name, NULL);
}

// Points into `name`, which may also be a bare address of the table.
static ConnectionEnd read_end(const Requests *requests, const char *name) {
  const char *address = node_address(requests->node, name);
  return (ConnectionEnd){.address = address ? address : name,
                         .remote = !address && !is_in_table(requests, name)};
}

static bool read_ends(const Requests *requests, Arguments arguments, ConnectionSpec *spec,
                      Error *error) {
  const char *first = arguments_name(arguments, 0);
  const char *second = arguments_name(arguments, 1);
  if (!first || !second) {
    return error_set(error, "it takes two addresses, each of up to %d characters and no spaces",
                     BUS_MAX_NAME);
  }
  *spec = (ConnectionSpec){read_end(requests, first), read_end(requests, second), OWNER_NETWORK};
  return true;
}

static Connection *find(const Requests *requests, const ConnectionSpec *ends) {
  return router_find(requests->node->router, OWNER_NETWORK, ends->source.address,
                     ends->target.address);
}

static Connection *require(const Requests *requests, Arguments arguments, Error *error) {
  ConnectionSpec ends;
  if (!read_ends(requests, arguments, &ends, error)) {
    return NULL;
  }
  Connection *connection = find(requests, &ends);
  if (!connection) {
    error_format(error, "there is no connection from it to %s; `livingloop map list` shows them",
                 arguments_name(arguments, 1));
  }
  return connection;
}

static bool is_libmapper(const ConnectionEnd *end) {
  return end->remote && name_is_libmapper(end->address);
}

static bool check_libmapper_end(const ConnectionEnd *end, const ConnectionEnd *other,
                                Error *error) {
  if (!is_libmapper(end)) {
    return true;
  }
  if (!strchr(end->address, '/')) {
    return error_set(error,
                     "\"%s\" is no signal; write /device/1/signal, or device.1/signal for "
                     "libmapper",
                     end->address);
  }
  return (!other->remote && !strpbrk(other->address, "*?[{")) ||
         error_set(error, "a libmapper signal connects here only with one entry of this device; "
                          "name one, with no pattern");
}

static bool connect_ends(Requests *requests, Arguments arguments, Error *error) {
  Properties properties = {0};
  ConnectionSpec *spec = &properties.spec;
  if (!read_ends(requests, arguments, spec, error) ||
      !check_libmapper_end(&spec->source, &spec->target, error) ||
      !check_libmapper_end(&spec->target, &spec->source, error)) {
    return false;
  }
  Connection *connection = find(requests, spec);
  if (connection) {
    *spec = *connection_spec(connection);
  } else if (is_libmapper(&spec->source) || is_libmapper(&spec->target)) {
    spec->scaling = SCALING_LINEAR; // As libmapper's users expect.
  }
  if (!properties_apply(&properties, arguments_after(arguments, 2), error)) {
    return false;
  }
  reports_fill_ranges(requests->reports, spec);
  if (!connection) {
    return router_connect(requests->node->router, spec, error) != NULL;
  }
  if (!reports_modify(requests->reports, connection, spec, 0, error)) {
    return false;
  }
  reports_tell_made(requests->reports, connection);
  return true;
}

static bool modify(Requests *requests, Arguments arguments, Error *error) {
  Connection *connection = require(requests, arguments, error);
  if (!connection) {
    return false;
  }
  Properties properties = {.spec = *connection_spec(connection)};
  properties.own_source = node_range(requests->node, &properties.spec.source);
  properties.own_target = node_range(requests->node, &properties.spec.target);
  const bool was_calibrating = properties.spec.calibrating;
  if (!properties_apply(&properties, arguments_after(arguments, 2), error)) {
    return false;
  }
  reports_fill_ranges(requests->reports, &properties.spec);
  unsigned reported = properties.named ? properties.named : PROPERTY_ALL;
  // Or listeners would take a new expression for the next step of the calibration.
  reported |= was_calibrating && !properties.spec.calibrating ? PROPERTY_CALIBRATION : 0;
  reported |= reported & PROPERTY_CALIBRATION ? PROPERTY_SCALING : 0;
  return reports_modify(requests->reports, connection, &properties.spec, reported, error);
}

static bool disconnect(Requests *requests, Arguments arguments, Error *error) {
  Connection *connection = require(requests, arguments, error);
  if (connection) {
    router_disconnect(requests->node->router, connection);
  }
  return connection != NULL;
}

static bool list_connections(Requests *requests, Arguments arguments, Error *error) {
  const char *word = arguments_text(arguments, 0);
  const bool all = word && strcmp(word, "all") == 0;
  if (arguments.count > 0 && !all) {
    return error_set(error, "send no argument, or \"all\" to have the bindings too");
  }
  int count = 0;
  for (Connection *each = NULL; (each = router_next(requests->node->router, each));) {
    if (all || connection_spec(each)->owner == OWNER_NETWORK) {
      reports_tell_made(requests->reports, each);
      count++;
    }
  }
  reports_tell(requests->reports, "listed",
               all ? draft_add(NULL, "is", count, word) : draft_add(NULL, "i", count));
  return true;
}

static bool touches(const Connection *connection, const char *address) {
  const ConnectionSpec *spec = connection_spec(connection);
  return spec->owner == OWNER_NETWORK &&
         (name_within(spec->source.address, address) || name_within(spec->target.address, address));
}

static bool rename_address(Requests *requests, Arguments arguments, Error *error) {
  ConnectionSpec ends;
  if (!read_ends(requests, arguments, &ends, error)) {
    return false;
  }
  const char *from = ends.source.address;
  const char *to = ends.target.address;
  if (ends.source.remote != ends.target.remote ||
      is_libmapper(&ends.source) != is_libmapper(&ends.target)) {
    return error_set(error, "both names must be this device's, or both another's in one protocol; "
                            "connect anew instead");
  }
  // Tools know a connection by its ends, so to them it goes and comes back.
  Connection **moved = NULL;
  size_t count = 0;
  for (Connection *each = NULL; (each = router_next(requests->node->router, each));) {
    if (touches(each, from)) {
      moved = mem_grow(moved, count, sizeof *moved);
      moved[count++] = each;
      reports_tell_gone(requests->reports, each);
    }
  }
  requests->reports->modified = 0;
  const size_t renamed = count ? router_rename(requests->node->router, OWNER_NETWORK, from, to) : 0;
  requests->reports->modified = PROPERTY_ALL;
  for (size_t i = 0; i < count; i++) {
    reports_tell_made(requests->reports, moved[i]);
  }
  free(moved);
  if (renamed == 0) {
    return count ? error_set(error, "its connections do not fit %s; check that address", to)
                 : error_set(error, "no connection has it; `livingloop map list` shows them");
  }
  reports_tell(requests->reports, "renamed",
               draft_add(NULL, "ssi", arguments_name(arguments, 0), arguments_name(arguments, 1),
                         (int)renamed));
  return true;
}

static bool start_set(Requests *requests, const char *verb, const char *reply, Arguments arguments,
                      Error *error) {
  const char *name = arguments_text(arguments, 0);
  if (!name || arguments.count > 1 || strlen(name) > BUS_MAX_NAME) {
    return error_set(error, "it takes the name of a mapping set");
  }
  if (requests->set.reply) {
    return error_set(error, "another set is being saved or loaded; try again");
  }
  char address[16];
  snprintf(address, sizeof address, "/map/%s", verb);
  Param *param = param_require(requests->node->table, address, error);
  SetRequest *set = &requests->set;
  *set = (SetRequest){.reply = reply, .asker = requests->reports->announcer->asker};
  snprintf(set->address, sizeof set->address, "%s/%s", requests->node->identity.router_name, verb);
  snprintf(set->name, sizeof set->name, "%s", name);
  if (!param || !param_set_text(param, name, requests->node->now, error)) {
    set->reply = NULL;
    return false;
  }
  return true;
}

static bool save(Requests *requests, Arguments arguments, Error *error) {
  return start_set(requests, "save", "saved", arguments, error);
}

static bool load(Requests *requests, Arguments arguments, Error *error) {
  return start_set(requests, "load", "loaded", arguments, error);
}

void requests_hear_table(Requests *requests, ParamEvent event, const Param *param,
                         const ParamMessage *message) {
  SetRequest *set = &requests->set;
  const char *command = set->reply ? name_within(param_address(param), "/map") : NULL;
  if (!command || !message->text) {
    return;
  }
  const struct sockaddr_in asker = requests->reports->announcer->asker;
  requests->reports->announcer->asker = set->asker;
  if (event == PARAM_HAS_FAILED && strcmp(command, strrchr(set->address, '/')) == 0) {
    refuse(requests, set->address, set->name, message->text);
    set->reply = NULL;
  } else if (strcmp(command, "/current") == 0) {
    reports_tell(requests->reports, set->reply, draft_add(NULL, "s", set->name));
    set->reply = NULL;
  }
  requests->reports->announcer->asker = asker;
}

// A device has withdrawn an address, and its connections go with it.
static void hear_removal(Requests *requests, const char *name) {
  Connection *next = router_next(requests->node->router, NULL);
  while (next) {
    Connection *connection = next;
    const ConnectionSpec *spec = connection_spec(connection);
    next = router_next(requests->node->router, connection);
    if (spec->owner == OWNER_NETWORK &&
        ((spec->source.remote && strcmp(spec->source.address, name) == 0) ||
         (spec->target.remote && strcmp(spec->target.address, name) == 0))) {
      router_disconnect(requests->node->router, connection);
    }
  }
}

void requests_hear(Requests *requests, const OscMessage *message) {
  static const char *const VERBS[] = {"connect", "modify", "disconnect", "connections",
                                      "rename",  "save",   "load",       NULL};
  static bool (*const HANDLERS[])(Requests *, Arguments, Error *) = {
      connect_ends, modify, disconnect, list_connections, rename_address, save, load};
  static const char *const REPLIES[] = {"connected", "modified", "disconnected", "bound", "listed",
                                        "renamed",   "saved",    "loaded",       NULL};
  const char *address = message->address;
  const char *subject = arguments_name(message->arguments, 0);
  if (subject && strcmp(address + name_device_length(address), "/namespace/removed") == 0) {
    hear_removal(requests, subject);
  }
  const char *verb = name_within(address, requests->node->identity.router_name);
  if (!verb || !*verb || strlen(verb) > BUS_MAX_NAME || suggest_find(verb + 1, REPLIES) >= 0) {
    return;
  }
  Error error;
  const int index = suggest_find(verb + 1, VERBS);
  if (index < 0) {
    suggest_remedy(verb + 1, VERBS, error.text, sizeof error.text);
    refuse(requests, address, "a router has no such message", error.text);
  } else if (!HANDLERS[index](requests, message->arguments, &error)) {
    refuse(requests, address, subject, error.text);
  }
}
