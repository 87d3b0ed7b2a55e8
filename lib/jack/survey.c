// SPDX-License-Identifier: MIT
#include "jack/survey.h"

#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_CARDS_TEXT = 8192 };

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
