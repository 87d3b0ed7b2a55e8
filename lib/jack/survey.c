// SPDX-License-Identifier: MIT
#include "jack/survey.h"

#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CARDS_TEXT = 8192, MAX_PROGRAMS = 64 };

static void read_cards(char text[MAX_CARDS_TEXT]) {
  FILE *file = fopen("/proc/asound/cards", "re");
  text[file ? fread(text, 1, MAX_CARDS_TEXT - 1, file) : 0] = '\0';
  if (file) {
    fclose(file);
  }
}

static char *aliases_of(const jack_port_t *port) {
  const size_t size = (size_t)jack_port_name_size() + 1;
  char *first = mem_new(2, size);
  jack_port_get_aliases(port, (char *const[]){first, first + size});
  char *both = mem_format("%s\n%s", first, first + size);
  free(first);
  return both;
}

Devices survey_devices(jack_client_t *client) {
  char cards[MAX_CARDS_TEXT];
  read_cards(cards);
  Devices devices = {0};
  const char **names = jack_get_ports(client, NULL, JACK_DEFAULT_AUDIO_TYPE, 0);
  for (size_t i = 0; names && names[i]; i++) {
    const jack_port_t *port = jack_port_by_name(client, names[i]);
    if (port) {
      const unsigned flags = (unsigned)jack_port_flags(port);
      char *aliases = aliases_of(port);
      const PortListing listing = {names[i], aliases, .captures = flags & JackPortIsOutput,
                                   .physical = flags & JackPortIsPhysical};
      devices_add(&devices, &listing, cards);
      free(aliases);
    }
  }
  jack_free((void *)names);
  return devices;
}

char *survey_real_name(jack_client_t *client, const char *name) {
  const jack_port_t *port = jack_port_by_name(client, name);
  return mem_copy_text(port ? jack_port_name(port) : NULL);
}

// Each name is a port's or a client's.
static bool same_program(const char *a, const char *b) {
  const size_t length = strcspn(a, ":");
  return length == strcspn(b, ":") && strncmp(a, b, length) == 0;
}

static bool is_physical(const jack_port_t *port) {
  return (unsigned)jack_port_flags(port) & JackPortIsPhysical;
}

typedef struct {
  char *names[MAX_PROGRAMS];
  size_t count;
} ProgramSet;

static bool has_program(const ProgramSet *set, const char *name) {
  for (size_t i = 0; i < set->count; i++) {
    if (same_program(set->names[i], name)) {
      return true;
    }
  }
  return false;
}

static void add_listeners(jack_client_t *client, const char *output, ProgramSet *set) {
  const jack_port_t *port = jack_port_by_name(client, output);
  const char **peers =
      port && !is_physical(port) ? jack_port_get_all_connections(client, port) : NULL;
  for (size_t i = 0; peers && peers[i] && set->count < MAX_PROGRAMS; i++) {
    if (!has_program(set, peers[i])) {
      set->names[set->count++] = mem_copy_text(peers[i]);
    }
  }
  jack_free((void *)peers);
}

static bool leads_to(jack_client_t *client, const char **outputs, const char *from,
                     const char *to) {
  ProgramSet reached = {{mem_copy_text(from)}, 1};
  for (size_t next = 0; next < reached.count; next++) {
    for (size_t i = 0; outputs[i]; i++) {
      if (same_program(outputs[i], reached.names[next])) {
        add_listeners(client, outputs[i], &reached);
      }
    }
  }
  const bool found = has_program(&reached, to);
  while (reached.count > 0) {
    free(reached.names[--reached.count]);
  }
  return found;
}

bool survey_is_in_circle(jack_client_t *client, const jack_port_t *port) {
  if (is_physical(port)) {
    return false;
  }
  const char **outputs = jack_get_ports(client, NULL, NULL, JackPortIsOutput);
  const char *own = jack_get_client_name(client);
  const char *other = jack_port_name(port);
  const bool found =
      outputs && leads_to(client, outputs, own, other) && leads_to(client, outputs, other, own);
  jack_free((void *)outputs);
  return found;
}
