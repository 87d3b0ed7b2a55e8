// SPDX-License-Identifier: MIT
// What mapping tools ask of /router/N.
#include "base/mem.h"
#include "base/suggest.h"
#include "network/member_state.h"
#include "network/properties.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void refuse(Member *member, const char *address, const char *subject, const char *why) {
  char *text = mem_format("%s%s%s", subject ? subject : "", subject ? ": " : "", why);
  member_tell(member, "", "error", message_add(NULL, "ss", address, text));
  free(text);
}

static bool read_ends(const Member *member, Arguments arguments, ConnectionSpec *spec,
                      Error *error) {
  const char *first = arguments_name(arguments, 0);
  const char *second = arguments_name(arguments, 1);
  if (!first || !second) {
    return error_set(error, "it takes two addresses, each of up to %d characters and no spaces",
                     MESSAGE_MAX_NAME);
  }
  *spec =
      (ConnectionSpec){namespace_end(member, first), namespace_end(member, second), OWNER_NETWORK};
  return true;
}

static Connection *find(const Member *member, const ConnectionSpec *ends) {
  return router_find(member->router, OWNER_NETWORK, ends->source.address, ends->target.address);
}

static Connection *require(const Member *member, Arguments arguments, Error *error) {
  ConnectionSpec ends;
  if (!read_ends(member, arguments, &ends, error)) {
    return NULL;
  }
  Connection *connection = find(member, &ends);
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

static bool change(Member *member, Connection *connection, const ConnectionSpec *spec,
                   unsigned reported, Error *error) {
  member->reported = reported;
  const bool changed = router_modify(member->router, connection, spec, error);
  member->reported = PROPERTY_ALL;
  return changed;
}

static bool connect_ends(Member *member, Arguments arguments, Error *error) {
  Properties properties = {0};
  ConnectionSpec *spec = &properties.spec;
  if (!read_ends(member, arguments, spec, error) ||
      !check_libmapper_end(&spec->source, &spec->target, error) ||
      !check_libmapper_end(&spec->target, &spec->source, error)) {
    return false;
  }
  Connection *connection = find(member, spec);
  if (connection) {
    *spec = *connection_spec(connection);
  } else if (is_libmapper(&spec->source) || is_libmapper(&spec->target)) {
    spec->scaling = SCALING_LINEAR; // As libmapper's users expect.
  }
  if (!properties_apply(&properties, arguments_after(arguments, 2), error)) {
    return false;
  }
  reports_fill_ranges(member, spec);
  if (!connection) {
    return router_connect(member->router, spec, error) != NULL;
  }
  if (!change(member, connection, spec, 0, error)) {
    return false;
  }
  reports_tell(member, "connected", connection, properties_notable(connection_spec(connection)));
  return true;
}

static bool modify(Member *member, Arguments arguments, Error *error) {
  Connection *connection = require(member, arguments, error);
  if (!connection) {
    return false;
  }
  Properties properties = {.spec = *connection_spec(connection)};
  const bool was_calibrating = properties.spec.calibrating;
  if (!properties_apply(&properties, arguments_after(arguments, 2), error)) {
    return false;
  }
  reports_fill_ranges(member, &properties.spec);
  unsigned reported = properties.named ? properties.named : PROPERTY_ALL;
  // Or listeners would take a new expression for the next step of the calibration.
  reported |= was_calibrating && !properties.spec.calibrating ? PROPERTY_CALIBRATION : 0;
  reported |= reported & PROPERTY_CALIBRATION ? PROPERTY_SCALING : 0;
  return change(member, connection, &properties.spec, reported, error);
}

static bool disconnect(Member *member, Arguments arguments, Error *error) {
  Connection *connection = require(member, arguments, error);
  if (connection) {
    router_disconnect(member->router, connection);
  }
  return connection != NULL;
}

static bool list_connections(Member *member, Arguments arguments, Error *error) {
  const char *word = arguments_text(arguments, 0);
  const bool all = word && strcmp(word, "all") == 0;
  if (arguments.count > 0 && !all) {
    return error_set(error, "send no argument, or \"all\" to have the bindings too");
  }
  int count = 0;
  for (Connection *each = NULL; (each = router_next(member->router, each));) {
    const ConnectionSpec *spec = connection_spec(each);
    if (all || spec->owner == OWNER_NETWORK) {
      reports_tell(member, spec->owner == OWNER_NETWORK ? "connected" : "bound", each,
                   properties_notable(spec));
      count++;
    }
  }
  member_tell(member, member->identity.router_name, "listed",
              all ? message_add(NULL, "is", count, word) : message_add(NULL, "i", count));
  return true;
}

static bool touches(const Connection *connection, const char *address) {
  const ConnectionSpec *spec = connection_spec(connection);
  return spec->owner == OWNER_NETWORK &&
         (name_within(spec->source.address, address) || name_within(spec->target.address, address));
}

static bool rename_address(Member *member, Arguments arguments, Error *error) {
  ConnectionSpec ends;
  if (!read_ends(member, arguments, &ends, error)) {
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
  for (Connection *each = NULL; (each = router_next(member->router, each));) {
    if (touches(each, from)) {
      moved = mem_grow(moved, count, sizeof *moved);
      moved[count++] = each;
      reports_tell_ends(member, "disconnected", connection_spec(each));
    }
  }
  member->reported = 0;
  const size_t renamed = count ? router_rename(member->router, OWNER_NETWORK, from, to) : 0;
  member->reported = PROPERTY_ALL;
  for (size_t i = 0; i < count; i++) {
    reports_tell(member, "connected", moved[i], properties_notable(connection_spec(moved[i])));
  }
  free(moved);
  if (renamed == 0) {
    return count ? error_set(error, "its connections do not fit %s; check that address", to)
                 : error_set(error, "no connection has it; `livingloop map list` shows them");
  }
  member_tell(member, member->identity.router_name, "renamed",
              message_add(NULL, "ssi", arguments_name(arguments, 0), arguments_name(arguments, 1),
                          (int)renamed));
  return true;
}

static bool start_set(Member *member, const char *verb, const char *reply, Arguments arguments,
                      Error *error) {
  const char *name = arguments_text(arguments, 0);
  if (!name || arguments.count > 1 || strlen(name) > MESSAGE_MAX_NAME) {
    return error_set(error, "it takes the name of a mapping set");
  }
  if (member->set.reply) {
    return error_set(error, "another set is being saved or loaded; try again");
  }
  char address[16];
  snprintf(address, sizeof address, "/map/%s", verb);
  Param *param = param_require(member->table, address, error);
  SetRequest *set = &member->set;
  *set = (SetRequest){.reply = reply, .asker = member->asker};
  snprintf(set->address, sizeof set->address, "%s/%s", member->identity.router_name, verb);
  snprintf(set->name, sizeof set->name, "%s", name);
  if (!param || !param_set_text(param, name, member->now, error)) {
    set->reply = NULL;
    return false;
  }
  return true;
}

static bool save(Member *member, Arguments arguments, Error *error) {
  return start_set(member, "save", "saved", arguments, error);
}

static bool load(Member *member, Arguments arguments, Error *error) {
  return start_set(member, "load", "loaded", arguments, error);
}

void requests_hear_table(Member *member, ParamEvent event, const Param *param,
                         const ParamMessage *message) {
  SetRequest *set = &member->set;
  const char *leaf = set->reply ? name_within(param_address(param), "/map") : NULL;
  if (!leaf || !message->text) {
    return;
  }
  const struct sockaddr_in asker = member->asker;
  member->asker = set->asker;
  if (event == PARAM_HAS_FAILED && strcmp(leaf, strrchr(set->address, '/')) == 0) {
    refuse(member, set->address, set->name, message->text);
    set->reply = NULL;
  } else if (strcmp(leaf, "/current") == 0) {
    member_tell(member, member->identity.router_name, set->reply,
                message_add(NULL, "s", set->name));
    set->reply = NULL;
  }
  member->asker = asker;
}

// A device has withdrawn an address, and its connections go with it.
static void hear_removal(Member *member, const char *name) {
  Connection *next = router_next(member->router, NULL);
  while (next) {
    Connection *connection = next;
    const ConnectionSpec *spec = connection_spec(connection);
    next = router_next(member->router, connection);
    if (spec->owner == OWNER_NETWORK &&
        ((spec->source.remote && strcmp(spec->source.address, name) == 0) ||
         (spec->target.remote && strcmp(spec->target.address, name) == 0))) {
      router_disconnect(member->router, connection);
    }
  }
}

void requests_hear(Member *member, const Message *message) {
  static const char *const VERBS[] = {"connect", "modify", "disconnect", "connections",
                                      "rename",  "save",   "load",       NULL};
  static bool (*const HANDLERS[])(Member *, Arguments, Error *) = {
      connect_ends, modify, disconnect, list_connections, rename_address, save, load};
  static const char *const REPLIES[] = {"connected", "modified", "disconnected", "bound", "listed",
                                        "renamed",   "saved",    "loaded",       NULL};
  const char *address = message->address;
  const char *subject = arguments_name(message->arguments, 0);
  if (subject && strcmp(address + name_device_length(address), "/namespace/removed") == 0) {
    hear_removal(member, subject);
  }
  const char *verb = name_within(address, member->identity.router_name);
  if (!verb || !*verb || strlen(verb) > MESSAGE_MAX_NAME || suggest_find(verb + 1, REPLIES) >= 0) {
    return;
  }
  Error error;
  const int index = suggest_find(verb + 1, VERBS);
  if (index < 0) {
    suggest_remedy(verb + 1, VERBS, error.text, sizeof error.text);
    refuse(member, address, "a router has no such message", error.text);
  } else if (!HANDLERS[index](member, message->arguments, &error)) {
    refuse(member, address, subject, error.text);
  }
}
