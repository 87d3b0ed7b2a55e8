// SPDX-License-Identifier: MIT
// The connections that a manager has heard of.
#include "base/mem.h"
#include "base/suggest.h"
#include "network/formula.h"
#include "network/manager/manager_state.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void drop(Manager *manager, KnownConnection **place) {
  KnownConnection *known = *place;
  *place = known->next;
  manager->connection_count--;
  manager->connection_revision++;
  free(known->source);
  free(known->destination);
  free(known->router);
  free(known->words);
  free(known);
}

// Where the connection is, or else the end of the list. Bindings can share both ends, so one that
// has been reported in this listing already is another.
static KnownConnection **seek(Manager *manager, const char *router, const char *source,
                              const char *destination, ConnectionOwner owner) {
  KnownConnection **place = &manager->connections;
  for (; *place; place = &(*place)->next) {
    const KnownConnection *known = *place;
    if (strcmp(known->source, source) == 0 && strcmp(known->destination, destination) == 0 &&
        strcmp(known->router ? known->router : "", router ? router : "") == 0 &&
        known->properties.spec.owner == owner && (owner == OWNER_NETWORK || !known->is_current)) {
      break;
    }
  }
  return place;
}

static KnownConnection *enter(Manager *manager, KnownConnection **place, const char *router,
                              const char *source, const char *destination) {
  if (!*place && manager->connection_count < MANAGER_MAX_CONNECTIONS) {
    *place = mem_new(1, sizeof **place);
    **place = (KnownConnection){.source = mem_copy_text(source),
                                .destination = mem_copy_text(destination),
                                .router = mem_copy_text(router)};
    manager->connection_count++;
  }
  return *place;
}

static void finish(Manager *manager, KnownConnection *known, ConnectionOwner owner) {
  ConnectionSpec *spec = &known->properties.spec;
  spec->owner = owner;
  lo_message draft = lo_message_new();
  const unsigned hidden = known->router ? 0 : PROPERTY_CLIPPING;
  properties_write(draft, spec, properties_notable(spec) & ~hidden);
  Argument room[MESSAGE_MAX_ARGUMENTS];
  Arguments written = {0};
  message_view(draft, room, &written);
  char *words = arguments_join(written);
  lo_message_free(draft);
  manager->connection_revision += !known->words || strcmp(words, known->words) != 0;
  free(known->words);
  known->words = words;
  known->is_current = true;
}

// One at a time, so that a property of some other router's does not hide the rest.
static void take_properties(KnownConnection *known, Arguments properties) {
  const char *key = NULL;
  Arguments values;
  while (arguments_next_property(&properties, &key, &values)) {
    if (values.count > 0) {
      properties_apply(&known->properties, (Arguments){values.items - 1, values.count + 1}, NULL);
    }
  }
}

// A calibrating router reports each new line as if it were an expression.
static bool is_calibration_step(const KnownConnection *known, Arguments properties) {
  const char *scaling = arguments_text(arguments_property(properties, "@scaling"), 0);
  return known->properties.spec.calibrating && properties.count == 2 && scaling && *scaling == '(';
}

static void hear_listed(Manager *manager, const char *router, Arguments arguments) {
  if (!arguments_text(arguments, 1)) {
    return; // Without "all", it answers another's question.
  }
  manager->listings_due -= manager->listings_due > 0;
  int current = 0;
  for (const KnownConnection *known = manager->connections; known; known = known->next) {
    current += known->router && strcmp(known->router, router) == 0 && known->is_current;
  }
  // A list that was lost in part, or begun before this manager asked, proves nothing gone.
  const bool is_whole = current >= arguments_number(arguments, 0, 0);
  for (KnownConnection **place = &manager->connections; *place;) {
    KnownConnection *known = *place;
    const bool is_its = known->router && strcmp(known->router, router) == 0;
    if (is_its && is_whole && !known->is_current) {
      drop(manager, place);
    } else {
      known->is_current &= !is_its; // Another manager's question can bring the next list.
      place = &known->next;
    }
  }
}

static void hear_router(Manager *manager, const char *router, const char *verb,
                        Arguments arguments) {
  const char *source = arguments_name(arguments, 0);
  const char *destination = arguments_name(arguments, 1);
  if (!source || !destination) {
    return;
  }
  const Arguments properties = arguments_after(arguments, 2);
  const char *word = arguments_text(arguments_property(properties, "@owner"), 0);
  const int index = word ? suggest_find(word, OWNER_NAMES) : -1;
  const ConnectionOwner owner = index < 0 ? OWNER_NETWORK : (ConnectionOwner)index;
  KnownConnection **place = seek(manager, router, source, destination, owner);
  if (strcmp(verb, "/connected") == 0 || strcmp(verb, "/bound") == 0) {
    KnownConnection *known = enter(manager, place, router, source, destination);
    if (known) {
      known->properties.spec = (ConnectionSpec){0};
      take_properties(known, properties);
      finish(manager, known, owner);
    }
  } else if (*place && strcmp(verb, "/modified") == 0 && !is_calibration_step(*place, properties)) {
    take_properties(*place, properties);
    finish(manager, *place, owner);
  } else if (*place && strcmp(verb, "/disconnected") == 0) {
    drop(manager, place);
  }
}

static void hear_libmapper(Manager *manager, const Message *message) {
  const char *source = NULL;
  const char *destination = NULL;
  if (!formula_read_ends(message->arguments, &source, &destination)) {
    return;
  }
  KnownConnection **place = seek(manager, NULL, source, destination, OWNER_NETWORK);
  if (*place && strcmp(message->address, "/unmapped") == 0) {
    drop(manager, place);
  } else if (strcmp(message->address, "/mapped") == 0 &&
             enter(manager, place, NULL, source, destination)) {
    Properties *properties = &(*place)->properties;
    const char *text = arguments_text(arguments_property(message->arguments, "@expr"), 0);
    if (text) {
      snprintf(properties->expression, sizeof properties->expression, "%s", text);
      properties->spec.expression = properties->expression;
      properties->spec.scaling = SCALING_EXPRESSION;
    }
    const Arguments muted = arguments_property(message->arguments, "@muted");
    properties->spec.muted = arguments_number(muted, 0, properties->spec.muted) != 0;
    finish(manager, *place, OWNER_NETWORK);
  }
}

void connections_hear(Manager *manager, const Message *message) {
  const Device *router = directory_device(&manager->directory, message->address);
  if (!router || !router->is_router) {
    hear_libmapper(manager, message);
    return;
  }
  const char *verb = name_within(message->address, router->name);
  if (strcmp(verb, "/listed") == 0) {
    hear_listed(manager, router->name, message->arguments);
  } else {
    hear_router(manager, router->name, verb, message->arguments);
  }
}

void connections_prune(Manager *manager) {
  const Directory *directory = &manager->directory;
  for (KnownConnection **place = &manager->connections; *place;) {
    const KnownConnection *known = *place;
    if (known->router ? directory_device(directory, known->router) != NULL
                      : directory_device(directory, known->source) &&
                            directory_device(directory, known->destination)) {
      place = &(*place)->next;
    } else {
      drop(manager, place);
    }
  }
}

void connections_doubt(Manager *manager, const char *router) {
  for (KnownConnection *known = manager->connections; known; known = known->next) {
    known->is_current &= !known->router || strcmp(known->router, router) != 0;
  }
}

const KnownConnection *connections_find(const Manager *manager, const char *source,
                                        const char *destination) {
  for (const KnownConnection *known = manager->connections; known; known = known->next) {
    if (known->router && known->properties.spec.owner == OWNER_NETWORK &&
        strcmp(known->source, source) == 0 && strcmp(known->destination, destination) == 0) {
      return known;
    }
  }
  return NULL;
}
