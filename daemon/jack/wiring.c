// SPDX-License-Identifier: MIT
#include "daemon/jack/wiring.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_WIRES = 512, MAX_PORT_NAME = 512, MAX_OWN_PORTS = LOOPER_MAX_LOOPS + 5 };

// A server that stops, or an interface that is unplugged, cuts connections a moment before the
// ports go. Only a cut that outlasts this is the player's own.
static const double GRACE_SECONDS = 0.5;

typedef enum { WIRE_WANTED, WIRE_MADE, WIRE_CUT, WIRE_LEFT_OFF, WIRE_UNWANTED } WireState;

// The daemon's own ports go by their short names, since JACK may give the client another name.
typedef struct {
  char *from;
  char *to;
  bool from_gig;
  WireState state;
  double cut_time;
  unsigned ports_removed; // When it was last seen whole.
} Wire;

struct Wiring {
  Wire wires[MAX_WIRES];
  size_t count;
  bool wants_default_outputs;
  bool outputs_placed;
};

Wiring *wiring_new(void) {
  return mem_new(1, sizeof(Wiring));
}

static void forget(Wiring *wiring, size_t index) {
  free(wiring->wires[index].from);
  free(wiring->wires[index].to);
  memmove(&wiring->wires[index], &wiring->wires[index + 1],
          (--wiring->count - index) * sizeof(Wire));
}

void wiring_free(Wiring *wiring) {
  while (wiring->count > 0) {
    forget(wiring, wiring->count - 1);
  }
  free(wiring);
}

static bool is_own(const char *port) {
  return !strchr(port, ':');
}

static bool same_port(const char *a, const char *b) {
  return (is_own(a) ? strcasecmp(a, b) : strcmp(a, b)) == 0;
}

// Finds or adds the wire. When the list is full, the oldest absent one makes room; else null.
static Wire *remember(Wiring *wiring, const char *from, const char *to) {
  size_t absent = MAX_WIRES;
  for (size_t i = wiring->count; i-- > 0;) {
    Wire *wire = &wiring->wires[i];
    if (same_port(wire->from, from) && same_port(wire->to, to)) {
      return wire;
    }
    absent = !wire->from_gig && wire->state == WIRE_WANTED ? i : absent;
  }
  if (wiring->count == MAX_WIRES) {
    if (absent == MAX_WIRES) {
      return NULL;
    }
    forget(wiring, absent);
  }
  wiring->wires[wiring->count] = (Wire){mem_copy_text(from), mem_copy_text(to)};
  return &wiring->wires[wiring->count++];
}

// "livingloop:in_1" in a gig is the same port as "in_1".
static const char *shorten(const char *port, const char *client) {
  const size_t length = strlen(client);
  return strncmp(port, client, length) == 0 && port[length] == ':' ? port + length + 1 : port;
}

static bool is_main_output(const char *port) {
  return same_port("out_L", port) || same_port("out_R", port);
}

void wiring_configure(Wiring *wiring, const JackSettings *settings) {
  for (size_t i = 0; i < wiring->count; i++) {
    if (wiring->wires[i].from_gig) {
      wiring->wires[i].state = WIRE_UNWANTED;
    }
  }
  wiring->wants_default_outputs = settings->connect_outputs;
  const JackWire *connections = settings->connect.items;
  for (size_t i = 0; i < settings->connect.count; i++) {
    const char *from = shorten(connections[i].from, settings->name);
    Wire *wire = remember(wiring, from, shorten(connections[i].to, settings->name));
    if (wire) {
      wire->from_gig = true;
      wire->state = WIRE_WANTED;
    }
    wiring->wants_default_outputs = wiring->wants_default_outputs && !is_main_output(from);
  }
  wiring->outputs_placed = wiring->outputs_placed && wiring->wants_default_outputs;
}

void wiring_start_over(Wiring *wiring) {
  for (size_t i = 0; i < wiring->count; i++) {
    if (wiring->wires[i].state == WIRE_MADE || wiring->wires[i].state == WIRE_CUT) {
      wiring->wires[i].state = WIRE_WANTED;
    }
  }
  wiring->outputs_placed = false;
}

static size_t list_own_ports(const JackShared *shared, jack_port_t *ports[MAX_OWN_PORTS]) {
  size_t count = 0;
  for (int i = 0; i < 2; i++) {
    ports[count++] = shared->in[i];
    ports[count++] = shared->out[i];
  }
  for (int i = 0; i < shared->loop_count; i++) {
    ports[count++] = shared->loops[i];
  }
  ports[count++] = shared->midi_in;
  return count;
}

static jack_port_t *find_port(const JackShared *shared, const char *name) {
  if (!is_own(name)) {
    return jack_port_by_name(shared->client, name);
  }
  jack_port_t *ports[MAX_OWN_PORTS];
  for (size_t i = list_own_ports(shared, ports); i-- > 0;) {
    if (same_port(name, jack_port_short_name(ports[i]))) {
      return ports[i];
    }
  }
  return NULL;
}

// Another client's port can go at any moment, so its name is copied at once.
static bool find_full_name(const JackShared *shared, const char *name, char full[MAX_PORT_NAME]) {
  const jack_port_t *port = find_port(shared, name);
  const char *found = port ? jack_port_name(port) : NULL;
  snprintf(full, MAX_PORT_NAME, "%s", found ? found : "");
  return found != NULL;
}

static bool is_connected(const JackShared *shared, const Wire *wire, const char *from,
                         const char *to) {
  const bool own_source = is_own(wire->from);
  const jack_port_t *port = find_port(shared, own_source ? wire->from : wire->to);
  return port && jack_port_connected_to(port, own_source ? to : from);
}

// False if the wire is to be forgotten.
static bool tend_wire(Wire *wire, JackShared *shared) {
  char from[MAX_PORT_NAME];
  char to[MAX_PORT_NAME];
  const unsigned ports_removed = atomic_load(&shared->ports_removed);
  const bool present =
      find_full_name(shared, wire->from, from) && find_full_name(shared, wire->to, to);
  if (wire->state == WIRE_UNWANTED) {
    if (present) {
      jack_disconnect(shared->client, from, to);
    }
    return false;
  }
  if (!present) {
    wire->state = WIRE_WANTED;
  } else if (is_connected(shared, wire, from, to)) {
    wire->state = WIRE_MADE;
    wire->ports_removed = ports_removed;
  } else if (wire->state == WIRE_WANTED) {
    // It fails while the other client is not yet active, and is then tried again.
    const int result = jack_connect(shared->client, from, to);
    wire->state = result == 0 || result == EEXIST ? WIRE_MADE : WIRE_WANTED;
    wire->ports_removed = ports_removed;
  } else if (wire->state == WIRE_MADE) {
    wire->state = WIRE_CUT;
    wire->cut_time = clock_now();
  } else if (wire->state == WIRE_CUT && clock_now() > wire->cut_time + GRACE_SECONDS) {
    // If some port went meanwhile, it may have been this one, gone and back between two looks.
    wire->state = wire->ports_removed == ports_removed ? WIRE_LEFT_OFF : WIRE_WANTED;
  }
  return wire->state != WIRE_LEFT_OFF || wire->from_gig;
}

static void note_connections(Wiring *wiring, JackShared *shared, jack_port_t *port) {
  const char **peers = jack_port_get_connections(port);
  const bool output = (unsigned)jack_port_flags(port) & JackPortIsOutput;
  for (size_t i = 0; peers && peers[i]; i++) {
    const char *own = jack_port_short_name(port);
    const char *peer = shorten(peers[i], jack_get_client_name(shared->client));
    Wire *wire = remember(wiring, output ? own : peer, output ? peer : own);
    if (wire && wire->state == WIRE_WANTED) {
      wire->state = WIRE_MADE;
      wire->ports_removed = atomic_load(&shared->ports_removed);
    }
  }
  jack_free((void *)peers);
}

static const char **physical_ports(const JackShared *shared, unsigned long direction) {
  return jack_get_ports(shared->client, NULL, JACK_DEFAULT_AUDIO_TYPE,
                        JackPortIsPhysical | direction);
}

// The defaults stand in only while nothing that was remembered leads anywhere.
static void place_outputs(Wiring *wiring, const JackShared *shared) {
  for (size_t i = 0; i < wiring->count; i++) {
    if (is_main_output(wiring->wires[i].from) && find_port(shared, wiring->wires[i].to)) {
      wiring->outputs_placed = true;
      return;
    }
  }
  const char **speakers = physical_ports(shared, JackPortIsInput);
  if (speakers && speakers[0] && !speakers[1]) {
    // Ports appear one by one: give the second a moment before settling for mono.
    jack_free((void *)speakers);
    nanosleep(&(struct timespec){.tv_nsec = 200000000}, NULL);
    speakers = physical_ports(shared, JackPortIsInput);
  }
  if (speakers && speakers[0]) {
    remember(wiring, "out_L", speakers[0]);
    remember(wiring, "out_R", speakers[1] ? speakers[1] : speakers[0]);
    wiring->outputs_placed = true;
  }
  jack_free((void *)speakers);
}

void wiring_tend(Wiring *wiring, JackShared *shared) {
  if (wiring->wants_default_outputs && !wiring->outputs_placed) {
    place_outputs(wiring, shared);
  }
  for (size_t i = 0; i < wiring->count && !atomic_load(&shared->server_gone);) {
    if (tend_wire(&wiring->wires[i], shared)) {
      i++;
    } else {
      forget(wiring, i);
    }
  }
  jack_port_t *ports[MAX_OWN_PORTS];
  const size_t count = list_own_ports(shared, ports);
  for (size_t i = 0; i < count && !atomic_load(&shared->server_gone); i++) {
    note_connections(wiring, shared, ports[i]);
  }
}

void wiring_advise(const Wiring *wiring, const JackShared *shared) {
  bool has_input = false;
  for (size_t i = 0; i < wiring->count; i++) {
    const Wire *wire = &wiring->wires[i];
    has_input = has_input || same_port("in_1", wire->to) || same_port("in_2", wire->to);
    if (wire->from_gig && wire->state == WIRE_WANTED) {
      log_warning("cannot connect %s to %s yet, and will keep trying; `jack_lsp` lists the ports",
                  wire->from, wire->to);
    }
  }
  if (!has_input) {
    const char **inputs = physical_ports(shared, JackPortIsOutput);
    const char *input = inputs && inputs[0] ? inputs[0] : "system:capture_1";
    const char *quote = strpbrk(input, " ()") ? "'" : "";
    log_info("to plug in the guitar: jack_connect %s%s%s %s", quote, input, quote,
             jack_port_name(shared->in[0]));
    jack_free((void *)inputs);
  }
}
