// SPDX-License-Identifier: MIT
#include "daemon/jack/wire.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "jack/survey.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

// A server that stops, or an interface that is unplugged, cuts connections a moment before the
// ports go. Only a cut that outlasts this is the player's own.
static const double GRACE_SECONDS = 0.5;

// A device's ports come and go one by one, and the default device changes after them.
static const double SETTLE_SECONDS = 0.3;

void wire_clear_pair(PortPair *pair) {
  free(pair->from);
  free(pair->to);
  *pair = (PortPair){0};
}

bool wire_pair_is(const PortPair *pair, const char *from, const char *to) {
  return pair->from && from ? strcmp(pair->from, from) == 0 && strcmp(pair->to, to) == 0
                            : pair->from == from;
}

// The topic of this wire's standing warning. The caller frees it.
static char *topic_of(const Wire *wire) {
  return mem_format(WIRE_TOPIC "%d %.100s %.100s\n", wire->channel, wire->from,
                    wire->to ? wire->to : "");
}

void wire_clear(Wire *wire) {
  char *topic = topic_of(wire);
  log_withdraw(topic);
  free(topic);
  free(wire->from);
  free(wire->to);
  free(wire->last_device_port);
  free(wire->card);
  wire_clear_pair(&wire->ports);
  wire_clear_pair(&wire->candidate);
}

static bool is_own(const char *port) {
  return !strchr(port, ':');
}

bool wire_end_is(const char *end, const char *port) {
  return end && port ? (is_own(port) ? strcasecmp(end, port) : strcmp(end, port)) == 0
                     : end == port;
}

size_t wire_list_own_ports(const JackShared *shared, jack_port_t *ports[WIRE_MAX_OWN_PORTS]) {
  size_t count = 0;
  for (int i = 0; i < shared->input_count; i++) {
    ports[count++] = shared->in[i];
  }
  for (int i = 0; i < port_output_count(shared->loop_count); i++) {
    ports[count++] = shared->out[i];
  }
  ports[count++] = shared->midi_in;
  ports[count++] = shared->clock.port;
  return count;
}

static char *find_own_port(const JackShared *shared, const char *name) {
  jack_port_t *ports[WIRE_MAX_OWN_PORTS];
  for (size_t i = wire_list_own_ports(shared, ports); i-- > 0;) {
    if (wire_end_is(name, jack_port_short_name(ports[i]))) {
      return mem_copy_text(jack_port_name(ports[i]));
    }
  }
  return NULL;
}

bool wire_end_is_input(const char *end) {
  return port_is_input(end);
}

static bool names_device(const Wire *wire, bool source) {
  return wire->channel > 0 && source == wire_end_is_input(wire->to);
}

static const DevicePort *find_channel(const Wire *wire, const ServerView *view, bool source) {
  DeviceChannel wanted = {source ? wire->from : wire->to, wire->channel, source,
                          wire->last_device_port};
  // A wire that has had a card waits for it. While the guitar's interface is unplugged, no other
  // wire takes another interface in its place.
  if (wire->card && wire->origin != WIRE_BY_DEFAULT) {
    wanted.only = wire->card;
  } else if (wanted.device && strcasecmp(wanted.device, DEVICE_ANY_INTERFACE) == 0 &&
             view->guitar_card && !devices_include(&view->devices, view->guitar_card)) {
    wanted.only = view->guitar_card;
  }
  if (wire->origin != WIRE_BY_DEFAULT) {
    return devices_find(&view->devices, &wanted);
  }
  wanted.near = view->guitar_port;
  const DevicePort *port = wanted.device ? devices_find(&view->devices, &wanted) : NULL;
  if (!port && wanted.device) {
    wanted.channel = 1;
    port = devices_find(&view->devices, &wanted);
  }
  port = port ? port : devices_playback(&view->devices, wire->channel);
  return port ? port : devices_playback(&view->devices, 1);
}

// On PipeWire `system:capture_1` is the default source, and that becomes another device when the
// interface is unplugged. So the wire waits for the card that it has had, and never goes back to a
// built-in microphone.
static char *find_end(const Wire *wire, const ServerView *view, bool source) {
  const char *end = source ? wire->from : wire->to;
  char *name = NULL;
  if (names_device(wire, source)) {
    const DevicePort *port = find_channel(wire, view, source);
    name = mem_copy_text(port ? port->name : NULL);
  } else if (is_own(end)) {
    return find_own_port(view->shared, end);
  } else {
    name = survey_real_name(view->shared->client, end);
  }
  const DevicePort *port = devices_port(&view->devices, name);
  const bool lacks_card = wire->card && port && devices_lasting_name(port) &&
                          !devices_include(&view->devices, wire->card);
  if (source && wire->last_device_port && (lacks_card || devices_is_microphone(port))) {
    free(name);
    name = survey_real_name(view->shared->client, wire->last_device_port);
  }
  return name;
}

static PortPair find_ports(const Wire *wire, const ServerView *view) {
  PortPair found = {find_end(wire, view, true), find_end(wire, view, false)};
  if (!found.from || !found.to) {
    wire_clear_pair(&found);
  }
  return found;
}

static bool is_literal(const char *end, const char *found) {
  return found && (is_own(end) || strcmp(end, found) == 0);
}

PortPair wire_follow(Wire *wire, const ServerView *view) {
  PortPair found = find_ports(wire, view);
  const bool literal =
      wire->channel == 0 && is_literal(wire->from, found.from) && is_literal(wire->to, found.to);
  const bool is_new = wire->candidate_time == 0;
  if (is_new || !wire_pair_is(&wire->candidate, found.from, found.to)) {
    wire_clear_pair(&wire->candidate);
    wire->candidate = (PortPair){mem_copy_text(found.from), mem_copy_text(found.to)};
    wire->candidate_time = clock_now();
  }
  const bool settled =
      view->is_first || is_new || literal || clock_now() > wire->candidate_time + SETTLE_SECONDS;
  if (!settled || wire_pair_is(&wire->ports, found.from, found.to)) {
    wire_clear_pair(&found);
    return found;
  }
  const PortPair left = wire->ports;
  wire->ports = found;
  wire->state = WIRE_WANTED;
  if (!found.from && wire->origin != WIRE_OF_PLAYER && !view->is_first) {
    log_info("the wire from %s to %s has lost its port", left.from, left.to);
  }
  return left;
}

static bool is_present(const JackShared *shared, const PortPair *pair) {
  return pair->from && jack_port_by_name(shared->client, pair->from) &&
         jack_port_by_name(shared->client, pair->to);
}

// JACK 1 answers only for a client's own ports.
bool wire_pair_is_joined(const PortPair *pair, jack_client_t *client) {
  const jack_port_t *from = jack_port_by_name(client, pair->from);
  const jack_port_t *to = jack_port_by_name(client, pair->to);
  return from && to &&
         (jack_port_is_mine(client, from) ? jack_port_connected_to(from, pair->to)
                                          : jack_port_connected_to(to, pair->from));
}

static void note_device(Wire *wire, const ServerView *view) {
  const DevicePort *source = devices_port(&view->devices, wire->ports.from);
  const DevicePort *port = source ? source : devices_port(&view->devices, wire->ports.to);
  if (port && !devices_is_microphone(port)) {
    free(wire->last_device_port);
    wire->last_device_port = mem_copy_text(port->name);
    free(wire->card);
    wire->card = port->kind == DEVICE_INTERFACE ? mem_copy_text(devices_lasting_name(port)) : NULL;
  }
}

// Connecting fails while the other client is not yet active, and is then tried again.
static bool connect_ports(const Wire *wire, const JackShared *shared) {
  const int result = jack_connect(shared->client, wire->ports.from, wire->ports.to);
  return result == 0 || result == EEXIST;
}

void wire_tend(Wire *wire, const ServerView *view) {
  JackShared *shared = view->shared;
  const unsigned ports_removed = atomic_load(&shared->ports_removed);
  if (!is_present(shared, &wire->ports)) {
    wire->state = WIRE_WANTED;
  } else if (wire_pair_is_joined(&wire->ports, shared->client) ||
             (wire->state == WIRE_WANTED && connect_ports(wire, shared))) {
    if (wire->state == WIRE_WANTED && wire->origin != WIRE_OF_PLAYER) {
      log_info("wired %s to %s", wire->ports.from, wire->ports.to);
    }
    if (wire->origin != WIRE_OF_PLAYER) {
      note_device(wire, view);
    }
    wire->state = WIRE_MADE;
    wire->was_cut = false;
    wire->ports_removed = ports_removed;
  } else if (wire->state == WIRE_MADE) {
    wire->state = WIRE_CUT;
    wire->cut_time = clock_now();
  } else if (wire->state == WIRE_CUT && clock_now() > wire->cut_time + GRACE_SECONDS) {
    // If any port was removed meanwhile, this wire's device may have been unplugged and plugged in
    // again between two checks. The cut then does not count as the player's.
    wire->was_cut = wire->ports_removed == ports_removed;
    wire->state = wire->was_cut ? WIRE_LEFT_OFF : WIRE_WANTED;
  }
}

static char *describe_end(const Wire *wire, bool source) {
  const char *end = source ? wire->from : wire->to;
  return names_device(wire, source) ? devices_describe_channel(end, wire->channel)
                                    : mem_copy_text(end);
}

static void warn_of_absence(const Wire *wire, const ServerView *view, const char *topic) {
  char *from = describe_end(wire, true);
  char *to = describe_end(wire, false);
  const bool captures = wire_end_is_input(wire->to);
  char *present = devices_list(&view->devices, captures);
  if (wire->card && !devices_include(&view->devices, wire->card)) {
    log_standing(topic,
                 "cannot connect %s to %s yet; plug \"%s\" in again, or reload the gig to use "
                 "another device",
                 from, to, wire->card);
  } else if (captures || is_own(wire->from)) {
    log_standing(topic, "cannot connect %s to %s yet; plug it in, or name one of these: %s", from,
                 to, present);
  } else {
    log_standing(topic, "cannot connect %s to %s yet; `jack_lsp` lists the ports", from, to);
  }
  free(present);
  free(to);
  free(from);
}

void wire_warn(const Wire *wire, const ServerView *view) {
  if (!wire_pair_is(&wire->ports, wire->candidate.from, wire->candidate.to)) {
    return; // The wire is about to move.
  }
  char *topic = topic_of(wire);
  if (wire->origin == WIRE_OF_GIG && wire->state == WIRE_WANTED) {
    warn_of_absence(wire, view, topic);
  } else if (wire->state == WIRE_MADE &&
             devices_is_microphone(devices_port(&view->devices, wire->ports.from))) {
    log_standing(topic, "%s is a built-in microphone, which can feed back; %s", wire->ports.from,
                 DEVICE_GUITAR_REMEDY);
  } else {
    log_withdraw(topic);
  }
  free(topic);
}
