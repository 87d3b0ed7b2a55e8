// SPDX-License-Identifier: MIT
#include "network/manager/overview.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "network/libmapper/formula.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void drop(Overview *overview, HeardConnection **place) {
  HeardConnection *heard = *place;
  *place = heard->next;
  overview->count--;
  overview->revision++;
  free(heard->source);
  free(heard->destination);
  free(heard->router);
  free(heard->words);
  free(heard);
}

// Where the connection is, or else the end of the list. Bindings can share both ends, so one that
// has been reported in this listing already is another.
static HeardConnection **seek(Overview *overview, const char *router, const char *source,
                              const char *destination, ConnectionOwner owner) {
  HeardConnection **place = &overview->connections;
  for (; *place; place = &(*place)->next) {
    const HeardConnection *heard = *place;
    if (strcmp(heard->source, source) == 0 && strcmp(heard->destination, destination) == 0 &&
        strcmp(heard->router ? heard->router : "", router ? router : "") == 0 &&
        heard->properties.spec.owner == owner && (owner == OWNER_NETWORK || !heard->is_current)) {
      break;
    }
  }
  return place;
}

static HeardConnection *enter(Overview *overview, HeardConnection **place, const char *router,
                              const char *source, const char *destination) {
  if (!*place && overview->count < OVERVIEW_MAX_CONNECTIONS) {
    *place = mem_new(1, sizeof **place);
    **place = (HeardConnection){.source = mem_copy_text(source),
                                .destination = mem_copy_text(destination),
                                .router = mem_copy_text(router)};
    overview->count++;
  }
  return *place;
}

static void finish(Overview *overview, HeardConnection *heard, ConnectionOwner owner) {
  ConnectionSpec *spec = &heard->properties.spec;
  spec->owner = owner;
  lo_message draft = lo_message_new();
  const unsigned hidden = heard->router ? 0 : PROPERTY_CLIPPING;
  properties_write(draft, spec, properties_notable(spec) & ~hidden);
  const Arguments written = arguments_read(draft);
  char *words = arguments_join(written);
  arguments_free(written);
  lo_message_free(draft);
  overview->revision += !heard->words || strcmp(words, heard->words) != 0;
  free(heard->words);
  heard->words = words;
  heard->is_current = true;
}

// One at a time, so that a property of some other router's does not hide the rest.
static void take_properties(HeardConnection *heard, Arguments properties) {
  const char *key = NULL;
  Arguments values;
  while (arguments_next_property(&properties, &key, &values)) {
    if (values.count > 0) {
      properties_apply(&heard->properties, (Arguments){values.items - 1, values.count + 1}, NULL);
    }
  }
}

// A calibrating router reports each new line as if it were an expression.
static bool is_calibration_step(const HeardConnection *heard, Arguments properties) {
  const char *scaling = arguments_text(arguments_property(properties, "@scaling"), 0);
  return heard->properties.spec.calibrating && properties.count == 2 && scaling && *scaling == '(';
}

static void hear_listed(Overview *overview, const char *router, Arguments arguments) {
  if (!arguments_text(arguments, 1)) {
    return; // Without "all", it answers another's question.
  }
  overview->listings_due -= overview->listings_due > 0;
  int current = 0;
  for (const HeardConnection *heard = overview->connections; heard; heard = heard->next) {
    current += heard->router && strcmp(heard->router, router) == 0 && heard->is_current;
  }
  // A list that was lost in part, or begun before this manager asked, proves nothing gone.
  const bool is_whole = current >= arguments_number(arguments, 0, 0);
  for (HeardConnection **place = &overview->connections; *place;) {
    HeardConnection *heard = *place;
    const bool is_its = heard->router && strcmp(heard->router, router) == 0;
    if (is_its && is_whole && !heard->is_current) {
      drop(overview, place);
    } else {
      heard->is_current &= !is_its; // Another manager's question can bring the next list.
      place = &heard->next;
    }
  }
}

static void hear_router(Overview *overview, const char *router, const char *verb,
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
  HeardConnection **place = seek(overview, router, source, destination, owner);
  if (strcmp(verb, "/connected") == 0 || strcmp(verb, "/bound") == 0) {
    HeardConnection *heard = enter(overview, place, router, source, destination);
    if (heard) {
      heard->properties.spec = (ConnectionSpec){0};
      take_properties(heard, properties);
      finish(overview, heard, owner);
    }
  } else if (*place && strcmp(verb, "/modified") == 0 && !is_calibration_step(*place, properties)) {
    take_properties(*place, properties);
    finish(overview, *place, owner);
  } else if (*place && strcmp(verb, "/disconnected") == 0) {
    drop(overview, place);
  }
}

static void hear_libmapper(Overview *overview, const OscMessage *message) {
  const char *source = NULL;
  const char *destination = NULL;
  if (!formula_read_ends(message->arguments, &source, &destination)) {
    return;
  }
  HeardConnection **place = seek(overview, NULL, source, destination, OWNER_NETWORK);
  if (*place && strcmp(message->address, "/unmapped") == 0) {
    drop(overview, place);
  } else if (strcmp(message->address, "/mapped") == 0 &&
             enter(overview, place, NULL, source, destination)) {
    Properties *properties = &(*place)->properties;
    const char *text = arguments_text(arguments_property(message->arguments, "@expr"), 0);
    if (text) {
      snprintf(properties->expression, sizeof properties->expression, "%s", text);
      properties->spec.expression = properties->expression;
      properties->spec.scaling = SCALING_EXPRESSION;
    }
    const Arguments muted = arguments_property(message->arguments, "@muted");
    properties->spec.muted = arguments_number(muted, 0, properties->spec.muted) != 0;
    finish(overview, *place, OWNER_NETWORK);
  }
}

void overview_hear(Overview *overview, const OscMessage *message, double now) {
  directory_hear(&overview->directory, message, now);
  const Device *router = directory_device(&overview->directory, message->address);
  if (!router || !router->is_router) {
    hear_libmapper(overview, message);
    return;
  }
  const char *verb = name_within(message->address, router->name);
  if (strcmp(verb, "/listed") == 0) {
    hear_listed(overview, router->name, message->arguments);
  } else {
    hear_router(overview, router->name, verb, message->arguments);
  }
}

void overview_prune(Overview *overview) {
  const Directory *directory = &overview->directory;
  for (HeardConnection **place = &overview->connections; *place;) {
    const HeardConnection *heard = *place;
    if (heard->router ? directory_device(directory, heard->router) != NULL
                      : directory_device(directory, heard->source) &&
                            directory_device(directory, heard->destination)) {
      place = &(*place)->next;
    } else {
      drop(overview, place);
    }
  }
}

void overview_doubt(Overview *overview, const char *router) {
  for (HeardConnection *heard = overview->connections; heard; heard = heard->next) {
    heard->is_current &= !heard->router || strcmp(heard->router, router) != 0;
  }
}

const Device *overview_router_of(const Overview *overview, const char *source,
                                 const char *destination) {
  for (const HeardConnection *heard = overview->connections; heard; heard = heard->next) {
    if (heard->router && heard->properties.spec.owner == OWNER_NETWORK &&
        strcmp(heard->source, source) == 0 && strcmp(heard->destination, destination) == 0) {
      return directory_device(&overview->directory, heard->router);
    }
  }
  return NULL;
}
