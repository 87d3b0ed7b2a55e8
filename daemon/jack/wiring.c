// SPDX-License-Identifier: MIT
#include "daemon/jack/wiring.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"
#include "daemon/jack/wire.h"
#include "jack/server.h"
#include "jack/survey.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WIRES = 512 };

// While PipeWire moves the client to another driver, a disconnection can fail or show late. What
// remained would be taken for the player's wire, and stay mixed in.
static const double PARTING_SECONDS = 1;

// Two ports that a wire has left, watched until they have stayed apart for that long.
typedef struct {
  PortPair ports;
  double joined_time;
} Parting;

struct Wiring {
  Wire wires[MAX_WIRES];
  size_t count;
  Parting partings[MAX_WIRES];
  size_t parting_count;
  bool is_new_client;
};

Wiring *wiring_new(void) {
  return mem_new(1, sizeof(Wiring));
}

static void forget(Wiring *wiring, size_t index) {
  wire_clear(&wiring->wires[index]);
  memmove(&wiring->wires[index], &wiring->wires[index + 1],
          (--wiring->count - index) * sizeof(Wire));
}

static void end_parting(Wiring *wiring, size_t index) {
  wire_clear_pair(&wiring->partings[index].ports);
  wiring->partings[index] = wiring->partings[--wiring->parting_count];
}

void wiring_free(Wiring *wiring) {
  while (wiring->parting_count > 0) {
    end_parting(wiring, 0);
  }
  while (wiring->count > 0) {
    forget(wiring, wiring->count - 1);
  }
  free(wiring);
}

// Finds or adds the wire. If the list is full, the oldest of the player's wires whose ports are
// absent is dropped. Returns null if there is no such wire.
static Wire *remember(Wiring *wiring, const char *from, const char *to, int channel) {
  size_t absent = MAX_WIRES;
  for (size_t i = wiring->count; i-- > 0;) {
    Wire *wire = &wiring->wires[i];
    if (wire_end_is(wire->from, from) && wire_end_is(wire->to, to) && wire->channel == channel) {
      return wire;
    }
    absent = wire->origin == WIRE_OF_PLAYER && wire->state == WIRE_WANTED ? i : absent;
  }
  if (wiring->count == MAX_WIRES) {
    if (absent == MAX_WIRES) {
      return NULL;
    }
    forget(wiring, absent);
  }
  wiring->wires[wiring->count] = (Wire){mem_copy_text(from), mem_copy_text(to), channel};
  return &wiring->wires[wiring->count++];
}

static bool is_main_output(const char *port) {
  return wire_end_is(port, "out_L") || wire_end_is(port, "out_R");
}

static void want(Wiring *wiring, const char *from, const char *to, int channel, WireOrigin origin) {
  Wire *wire = remember(wiring, from, to, channel);
  if (wire) {
    wire->origin = origin;
    wire->unwanted = false;
    wire->state = origin == WIRE_OF_GIG && wire->state != WIRE_MADE ? WIRE_WANTED : wire->state;
  }
}

void wiring_configure(Wiring *wiring, const JackSettings *settings) {
  for (size_t i = 0; i < wiring->count; i++) {
    wiring->wires[i].unwanted = wiring->wires[i].origin != WIRE_OF_PLAYER;
    free(wiring->wires[i].card);
    wiring->wires[i].card = NULL;
  }
  bool wants_defaults = settings->connect_outputs;
  const char *guitar_device = NULL;
  const JackWire *wires = settings->connect.items;
  for (size_t i = 0; i < settings->connect.count; i++) {
    const char *from = jack_settings_shorten(settings->name, wires[i].from);
    const char *to = jack_settings_shorten(settings->name, wires[i].to);
    want(wiring, from, to, wires[i].channel, WIRE_OF_GIG);
    wants_defaults = wants_defaults && !is_main_output(from);
    guitar_device =
        !guitar_device && wires[i].channel > 0 && wire_end_is_input(to) ? from : guitar_device;
  }
  if (wants_defaults) {
    want(wiring, "out_L", guitar_device, 1, WIRE_BY_DEFAULT);
    want(wiring, "out_R", guitar_device, 2, WIRE_BY_DEFAULT);
  }
}

void wiring_start_over(Wiring *wiring) {
  log_withdraw(WIRE_TOPIC);
  for (size_t i = 0; i < wiring->count; i++) {
    Wire *wire = &wiring->wires[i];
    if (wire->state != WIRE_LEFT_OFF || wire->origin == WIRE_BY_DEFAULT) {
      wire->state = WIRE_WANTED;
    }
  }
  wiring->is_new_client = true;
}

static bool any_joins(const Wiring *wiring, const char *from, const char *to) {
  for (size_t i = 0; i < wiring->count; i++) {
    if (wire_pair_is(&wiring->wires[i].ports, from, to)) {
      return true;
    }
  }
  return false;
}

static bool is_parting(const Wiring *wiring, const char *from, const char *to) {
  for (size_t i = 0; i < wiring->parting_count; i++) {
    if (wire_pair_is(&wiring->partings[i].ports, from, to)) {
      return true;
    }
  }
  return false;
}

// Takes ownership of the ports that a wire has left, so that part_ports disconnects them.
static void leave(Wiring *wiring, PortPair ports) {
  if (ports.from && wiring->parting_count < MAX_WIRES) {
    wiring->partings[wiring->parting_count++] = (Parting){ports, clock_now()};
  } else {
    wire_clear_pair(&ports);
  }
}

static void follow_ports(Wiring *wiring, const ServerView *view) {
  for (size_t i = wiring->count; i-- > 0;) {
    Wire *wire = &wiring->wires[i];
    if (wire->unwanted) {
      leave(wiring, wire->ports);
      wire->ports = (PortPair){0};
      forget(wiring, i);
    } else {
      leave(wiring, wire_follow(wire, view));
    }
  }
}

static void part_ports(Wiring *wiring, jack_client_t *client) {
  for (size_t i = wiring->parting_count; i-- > 0;) {
    Parting *parting = &wiring->partings[i];
    const char *from = parting->ports.from;
    const char *to = parting->ports.to;
    const bool wanted = any_joins(wiring, from, to);
    if (!wanted && wire_pair_is_joined(&parting->ports, client)) {
      jack_disconnect(client, from, to);
      parting->joined_time = clock_now();
    } else if (wanted || clock_now() > parting->joined_time + PARTING_SECONDS) {
      end_parting(wiring, i);
    }
  }
}

static const Wire *find_guitar_wire(const Wiring *wiring) {
  for (size_t i = 0; i < wiring->count; i++) {
    const Wire *wire = &wiring->wires[i];
    if (wire->channel > 0 && wire_end_is_input(wire->to) && wire->last_device_port) {
      return wire;
    }
  }
  return NULL;
}

static bool player_has_outputs(const Wiring *wiring) {
  for (size_t i = 0; i < wiring->count; i++) {
    const Wire *wire = &wiring->wires[i];
    if (wire->origin == WIRE_OF_PLAYER && is_main_output(wire->from) && wire->ports.from) {
      return true;
    }
  }
  return false;
}

// A default wire that the player has cut is made again only while the player's own output wires
// have no ports.
static void tend_wires(Wiring *wiring, const ServerView *view) {
  for (size_t i = 0; i < wiring->count && !jack_server_has_gone(view->shared);) {
    Wire *wire = &wiring->wires[i];
    if (wire->origin == WIRE_BY_DEFAULT && wire->was_cut && player_has_outputs(wiring)) {
      wire->state = WIRE_LEFT_OFF;
    }
    wire_tend(wire, view);
    if (wire->origin == WIRE_OF_PLAYER && wire->state == WIRE_LEFT_OFF) {
      forget(wiring, i);
    } else {
      i++;
    }
  }
}

static void note_wires(Wiring *wiring, JackShared *shared, const jack_port_t *port) {
  const char **peers = jack_port_get_connections(port);
  const bool output = (unsigned)jack_port_flags(port) & JackPortIsOutput;
  const char *client = jack_get_client_name(shared->client);
  for (size_t i = 0; peers && peers[i]; i++) {
    const char *from = output ? jack_port_name(port) : peers[i];
    const char *to = output ? peers[i] : jack_port_name(port);
    Wire *wire = any_joins(wiring, from, to) || is_parting(wiring, from, to)
                     ? NULL
                     : remember(wiring, jack_settings_shorten(client, from),
                                jack_settings_shorten(client, to), 0);
    if (wire && !wire->ports.from) {
      wire->ports = (PortPair){mem_copy_text(from), mem_copy_text(to)};
      wire->state = WIRE_MADE;
      wire->ports_removed = atomic_load(&shared->ports_removed);
    }
  }
  jack_free((void *)peers);
}

static void list_peers(const jack_port_t *port, char *text, size_t size) {
  const char **peers = jack_port_get_connections(port);
  *text = '\0';
  for (size_t i = 0; peers && peers[i]; i++) {
    const size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%s", i > 0 ? ", " : "", peers[i]);
  }
  jack_free((void *)peers);
  for (size_t i = text_is_utf8(text, strlen(text)) ? 0 : strlen(text); i-- > 0;) {
    text[i] = (char)((unsigned char)text[i] < 0x80 ? text[i] : '?');
  }
}

static void warn_of_no_input(const ServerView *view) {
  const DevicePort *port =
      devices_find(&view->devices, &(DeviceChannel){DEVICE_ANY_INTERFACE, 1, .captures = true});
  if (!port) {
    log_standing(WIRE_TOPIC "input", "nothing is wired to in_1; %s", DEVICE_GUITAR_REMEDY);
    return;
  }
  const char *quote = strpbrk(port->name, " ()") ? "'" : "";
  log_standing(WIRE_TOPIC "input",
               "nothing is wired to in_1; %s, or run `%sjack_connect %s%s%s %s`",
               DEVICE_GUITAR_REMEDY, server_is_pipewire() ? "pw-jack " : "", quote, port->name,
               quote, jack_port_name(view->shared->in[0]));
}

// A wire of the gig that cannot be made has a warning of its own.
static void warn(const Wiring *wiring, const ServerView *view) {
  bool has_input = false;
  bool has_output = false;
  for (size_t i = 0; i < wiring->count; i++) {
    const Wire *wire = &wiring->wires[i];
    wire_warn(wire, view);
    const bool counts = wire->state == WIRE_MADE || wire->state == WIRE_CUT ||
                        (wire->state == WIRE_WANTED && wire->origin == WIRE_OF_GIG) ||
                        (wire->state == WIRE_WANTED && wire->candidate.from);
    has_input = has_input || (counts && wire_end_is_input(wire->to));
    has_output =
        has_output || (counts && !wire_end_is_input(wire->to) && !strchr(wire->from, ':') &&
                       !wire_end_is(wire->from, "midi_out") && !wire_end_is(wire->from, "click"));
  }
  if (has_input) {
    log_withdraw(WIRE_TOPIC "input");
  } else {
    warn_of_no_input(view);
  }
  if (has_output) {
    log_withdraw(WIRE_TOPIC "output");
  } else {
    log_standing(WIRE_TOPIC "output",
                 "no output is wired, so nothing is heard; plug in the "
                 "interface, or wire out_L and out_R in jack.connect or a patchbay");
  }
}

void wiring_tend(Wiring *wiring, JackShared *shared, WiredPorts *wired) {
  const Wire *guitar = find_guitar_wire(wiring);
  char *guitar_port = mem_copy_text(guitar ? guitar->last_device_port : NULL);
  char *guitar_card = mem_copy_text(
      guitar && strcasecmp(guitar->from, DEVICE_ANY_INTERFACE) == 0 ? guitar->card : NULL);
  ServerView view = {shared, survey_devices(shared->client), wiring->is_new_client, guitar_port,
                     guitar_card};
  follow_ports(wiring, &view);
  part_ports(wiring, shared->client);
  tend_wires(wiring, &view);
  jack_port_t *ports[WIRE_MAX_OWN_PORTS];
  const size_t count = wire_list_own_ports(shared, ports);
  for (size_t i = 0; i < count && !jack_server_has_gone(shared); i++) {
    note_wires(wiring, shared, ports[i]);
  }
  for (size_t i = 0; i < HOST_WIRED_PORTS && !jack_server_has_gone(shared); i++) {
    list_peers(i < 2 ? shared->in[i] : shared->out[i - 2], wired->names[i], sizeof wired->names[i]);
  }
  warn(wiring, &view);
  wiring->is_new_client = false;
  devices_clear(&view.devices);
  free(guitar_port);
  free(guitar_card);
}
