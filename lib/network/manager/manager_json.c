// SPDX-License-Identifier: MIT
// What a manager knows, as JSON.
#include "network/manager/overview.h"

#include <arpa/inet.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static const char *protocol_name(bool is_libmapper) {
  return is_libmapper ? "libmapper" : "paper";
}

// Null, which arrays refuse, if a name is not UTF-8.
static json_t *describe_signal(const Signal *signal) {
  json_t *json =
      json_pack("{ss sb sb ss# si}", "name", signal->name, "input", signal->input, "output",
                signal->output, "type", &signal->type, 1, "length", signal->length);
  if (json && signal->range.given) {
    json_object_set_new(json, "min", json_real(signal->range.from));
    json_object_set_new(json, "max", json_real(signal->range.to));
  }
  if (json && *signal->units && strcmp(signal->units, "na") != 0) {
    json_object_set_new(json, "units", json_string(signal->units));
  }
  return json;
}

static json_t *describe_device(const Device *device) {
  json_t *signals = json_array();
  for (size_t i = 0; i < device->signal_count; i++) {
    json_array_append_new(signals, describe_signal(&device->signals[i]));
  }
  char host[INET_ADDRSTRLEN];
  inet_ntop(AF_INET, device->data.sin_port ? &device->data.sin_addr : &device->mesh.sin_addr, host,
            sizeof host);
  return json_pack("{so ss ss ss si sb}", "signals", signals, "name", device->name, "protocol",
                   protocol_name(name_is_libmapper(device->name)), "host", host, "port",
                   ntohs(device->data.sin_port), "router", device->is_router);
}

static json_t *describe_span(Span span) {
  return span.given ? json_pack("[ff]", span.from, span.to) : NULL;
}

static json_t *describe_connection(const HeardConnection *heard) {
  const ConnectionSpec *spec = &heard->properties.spec;
  const bool is_libmapper =
      name_is_libmapper(heard->source) || name_is_libmapper(heard->destination);
  json_t *json =
      json_pack("{ss ss ss ss* ss ss ss* sb ss ss sf sb ss ss}", "source", heard->source,
                "destination", heard->destination, "protocol", protocol_name(is_libmapper),
                "router", heard->router, "properties", heard->words, "scaling",
                SCALING_NAMES[spec->scaling], "expression", spec->expression, "calibrating",
                spec->calibrating, "clipping", CLIPPING_NAMES[spec->clipping], "combine",
                COMBINE_NAMES[spec->combine], "rate", spec->max_rate, "muted", spec->muted, "mode",
                GESTURE_NAMES[spec->gesture], "owner", OWNER_NAMES[spec->owner]);
  json_object_set_new(json, "source_range", describe_span(spec->source.range));
  json_object_set_new(json, "destination_range", describe_span(spec->target.range));
  json_object_set_new(json, "clip_range", describe_span(spec->clip));
  return json;
}

// A daemon's router reports its libmapper maps too, and says more about them.
static bool is_shown(const Overview *overview, const HeardConnection *heard) {
  return heard->router || (!directory_twin(&overview->directory, heard->source) &&
                           !directory_twin(&overview->directory, heard->destination));
}

static int compare_names(const void *one, const void *other) {
  return strverscmp((*(const Device *const *)one)->name, (*(const Device *const *)other)->name);
}

json_t *overview_describe(const Overview *overview) {
  Directory sorted = overview->directory;
  qsort((void *)sorted.devices, sorted.count, sizeof *sorted.devices, compare_names);
  json_t *devices = json_array();
  for (size_t i = 0; i < sorted.count; i++) {
    if (!directory_twin(&sorted, sorted.devices[i]->name)) {
      json_array_append_new(devices, describe_device(sorted.devices[i]));
    }
  }
  json_t *connections = json_array();
  for (const HeardConnection *heard = overview->connections; heard; heard = heard->next) {
    if (is_shown(overview, heard)) {
      json_array_append_new(connections, describe_connection(heard));
    }
  }
  return json_pack("{so so}", "devices", devices, "connections", connections);
}
