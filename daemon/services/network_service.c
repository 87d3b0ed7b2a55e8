// SPDX-License-Identifier: MIT
// Puts the rig on the mapping network, whenever the gig's interface is there to be used. Until
// then, and without one, the router still answers at the OSC port.
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "daemon/services/osc_service.h"
#include "io/bus_sockets.h"
#include "map/map_part.h"
#include "network/member.h"
#include "network/network_part.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

static const double INTERFACE_SECONDS = 1;   // Between checks of the network interface.
static const double READING_SECONDS = 0.001; // Reading may delay the pedal by this much at most.

typedef struct {
  Daemon *daemon;
  Member *member;
  BusSockets sockets;
  BusInterface interface;
  bool on_bus, is_named;
  double next_look;
} Bus;

// The result is null for a moment during a reload.
static OscService *osc_of(const Bus *bus) {
  return daemon_service(bus->daemon, &osc_service);
}

static bool allows(const Bus *bus, struct in_addr host) {
  const OscService *osc = osc_of(bus);
  return osc && (osc_service_allows(osc, host) || host.s_addr == bus->interface.host.s_addr);
}

static void send_admin(void *context, const struct sockaddr_in *to, const void *packet,
                       size_t size) {
  const Bus *bus = context;
  bus_sockets_send(&bus->sockets, to, packet, size);
}

static void send_data(void *context, const struct sockaddr_in *to, const void *packet,
                      size_t size) {
  const Bus *bus = context;
  if (allows(bus, to->sin_addr)) {
    osc_service_send(osc_of(bus), to, packet, size);
  }
}

static bool take_port(void *context, int port) {
  const Bus *bus = context;
  const struct sockaddr_in place = {AF_INET, htons((uint16_t)port), bus->interface.host};
  return osc_service_join(osc_of(bus), &place, NULL);
}

static void receive(void *context, const void *packet, size_t size,
                    const struct sockaddr_in *sender) {
  const Bus *bus = context;
  if (allows(bus, sender->sin_addr)) {
    member_receive(bus->member, packet, size, sender, clock_now());
  }
}

static void read_sockets(void *context) {
  Bus *bus = context;
  bus_sockets_read(&bus->sockets, READING_SECONDS, receive, bus);
}

static bool hear_data(void *context, const OscMessage *message, double time) {
  const Bus *bus = context;
  return member_receive_data(bus->member, message, time);
}

static void publish(Bus *bus) {
  Rig *rig = daemon_rig(bus->daemon);
  const Identity *identity = member_identity(bus->member);
  const BusState away = network_is_wanted(rig_gig(rig)) ? BUS_WAITING : BUS_OFF;
  network_publish(rig, bus->on_bus ? (identity->settled ? BUS_JOINED : BUS_CLAIMING) : away,
                  identity);
  osc_server_set_name(osc_service_server(osc_of(bus)), identity->settled ? identity->name : NULL);
}

static void leave(Bus *bus) {
  member_free(bus->member);
  bus->member = NULL;
  if (bus->on_bus) {
    reactor_unwatch(daemon_reactor(bus->daemon), bus->sockets.bus);
    reactor_unwatch(daemon_reactor(bus->daemon), bus->sockets.mesh);
    bus_sockets_close(&bus->sockets);
  }
  if (osc_of(bus)) {
    osc_service_join(osc_of(bus), NULL, NULL);
  }
  bus->on_bus = bus->is_named = false;
  bus->interface = (BusInterface){.host = {htonl(INADDR_LOOPBACK)}};
}

static void become_member(Bus *bus) {
  const Rig *rig = daemon_rig(bus->daemon);
  MemberOptions options = {
      .class = network_settings_of(rig_gig(rig))->name,
      .place = {AF_INET, htons((uint16_t)osc_service_port(osc_of(bus))), bus->interface.host},
      .on_bus = bus->on_bus};
  if (getrandom(&options.seed, sizeof options.seed, GRND_NONBLOCK) < 0) {
    options.seed = (uint64_t)(clock_now() * 1e9) ^ (uint64_t)getpid();
  }
  const Transport transport = {bus, send_admin, send_data, take_port};
  bus->member = member_new(rig_table(rig), map_router(rig), &transport, &options, clock_now());
  publish(bus);
}

// Joins, leaves, or joins anew when the interface has another address.
static void follow_interface(Bus *bus, const char *name) {
  Error error;
  BusInterface found = {0};
  const bool is_there = bus_interface_find(name, &found, &error);
  if (is_there && bus->on_bus && found.index == bus->interface.index &&
      found.host.s_addr == bus->interface.host.s_addr) {
    return;
  }
  BusSockets sockets;
  const bool can_join = is_there && bus_sockets_open(&sockets, &found, &error);
  if (!can_join) {
    log_standing("network", "waiting to join the mapping network: %s", error.text);
    if (!bus->on_bus) {
      return;
    }
  }
  leave(bus);
  if (can_join) {
    bus->sockets = sockets;
    bus->interface = found;
    bus->on_bus = true;
    log_withdraw("network");
    reactor_watch(daemon_reactor(bus->daemon), sockets.bus, read_sockets, bus);
    reactor_watch(daemon_reactor(bus->daemon), sockets.mesh, read_sockets, bus);
  }
  become_member(bus);
}

static void tick(void *context, double now) {
  Bus *bus = context;
  const char *interface = network_settings_of(rig_gig(daemon_rig(bus->daemon)))->interface;
  if (!osc_of(bus)) {
    return;
  }
  if (interface && now >= bus->next_look) {
    bus->next_look = now + INTERFACE_SECONDS;
    follow_interface(bus, interface);
  }
  member_poll(bus->member, now);
  const Identity *identity = member_identity(bus->member);
  if (bus->on_bus && identity->settled != bus->is_named) {
    bus->is_named = identity->settled;
    publish(bus);
    char host[INET_ADDRSTRLEN];
    if (bus->is_named) {
      log_info("on the mapping network as %s (%s) with %s, at %s:%d", identity->name,
               identity->libmapper_name, identity->router_name,
               inet_ntop(AF_INET, &identity->host, host, sizeof host), identity->port);
    } else {
      log_warning("another device on the mapping network has the same name, so this one takes "
                  "another; set network.name to keep them apart");
    }
  }
}

static void *start(Daemon *daemon, Error *error) {
  Bus *bus = mem_new(1, sizeof *bus);
  *bus = (Bus){.daemon = daemon, .sockets = {-1, -1}, .interface.host = {htonl(INADDR_LOOPBACK)}};
  if (!osc_of(bus)) {
    error_format(error, "the mapping network needs the OSC port");
    free(bus);
    return NULL;
  }
  become_member(bus);
  osc_server_set_hook(osc_service_server(osc_of(bus)), hear_data, bus);
  return bus;
}

static void stop(void *context) {
  Bus *bus = context;
  log_withdraw("network");
  leave(bus);
  if (osc_of(bus)) {
    osc_server_set_hook(osc_service_server(osc_of(bus)), NULL, NULL);
    osc_server_set_name(osc_service_server(osc_of(bus)), NULL);
  }
  free(bus);
}

static bool texts_agree(const char *one, const char *other) {
  return one && other ? strcmp(one, other) == 0 : one == other;
}

static bool move(void *context, Rig *old) {
  Bus *bus = context;
  const Rig *rig = daemon_rig(bus->daemon);
  const NetworkSettings *before = network_settings_of(rig_gig(old));
  const NetworkSettings *after = network_settings_of(rig_gig(rig));
  if (!osc_of(bus) || !texts_agree(before->interface, after->interface) ||
      !texts_agree(before->name, after->name)) {
    return false;
  }
  // The OSC service may have been restarted.
  const int port = member_identity(bus->member)->port;
  if (bus->on_bus ? !take_port(bus, port) : port != osc_service_port(osc_of(bus))) {
    return false;
  }
  osc_server_set_hook(osc_service_server(osc_of(bus)), hear_data, bus);
  member_move(bus->member, rig_table(rig), map_router(rig));
  publish(bus);
  return true;
}

const Service network_service = {"bus", start, stop, tick, move};
