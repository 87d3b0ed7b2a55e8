// SPDX-License-Identifier: MIT
#include "daemon/services/osc_service.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "io/udp.h"
#include "network/network_part.h"
#include "osc/osc_part.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST, JOINED, CHANNELS };
enum { PORTS_TO_TRY = 200 };

// Reading OSC may delay the pedal by this much at most.
static const double READING_SECONDS = 0.001;
// A queue that has not been empty for so long is a flood, and counts as one for a while after.
static const double BACKLOG_SECONDS = 0.02;
static const double FLOODED_SECONDS = 1;

typedef struct {
  OscService *service;
  int fd; ///< -1 when closed.
  struct sockaddr_in place;
  double backlog_seconds; ///< Spent reading since it was last empty.
} OscSocket;

struct OscService {
  Daemon *daemon;
  OscPolicy policy;
  OscServer *server;
  OscSocket channels[CHANNELS];
  double flooded_until;
};

static void send_reply(void *context, const OscPeer *to, const void *packet, size_t size) {
  const OscService *service = context;
  udp_send(service->channels[to->channel].fd, &to->address, packet, size);
}

static void receive(void *context, const void *packet, size_t size,
                    const struct sockaddr_in *sender) {
  const OscSocket *channel = context;
  OscService *service = channel->service;
  if (osc_service_allows(service, sender->sin_addr)) {
    osc_server_receive(service->server, packet, size,
                       &(OscPeer){*sender, (int)(channel - service->channels)}, clock_now(),
                       clock_read(CLOCK_REALTIME));
  } else {
    char host[INET_ADDRSTRLEN];
    log_warning("ignoring OSC from %s; add it to osc.allow in the gig if it is yours",
                inet_ntop(AF_INET, &sender->sin_addr, host, sizeof host));
  }
}

static void read_channel(void *context) {
  OscSocket *channel = context;
  for (const double end = clock_now() + READING_SECONDS; clock_now() < end;) {
    if (!udp_read(channel->fd, receive, channel)) {
      channel->backlog_seconds = 0;
      return;
    }
  }
  channel->backlog_seconds += READING_SECONDS;
  if (channel->backlog_seconds > BACKLOG_SECONDS) {
    channel->service->flooded_until = clock_now() + FLOODED_SECONDS;
  }
}

static bool explain_bind(const struct sockaddr_in *place, int cause, Error *error) {
  char host[INET_ADDRSTRLEN];
  inet_ntop(AF_INET, &place->sin_addr, host, sizeof host);
  if (cause == EADDRINUSE) {
    return error_set(error,
                     "the OSC port %s:%d is in use; stop the program that has it (is livingloopd "
                     "already running?), or set another osc.port in the gig",
                     host, ntohs(place->sin_port));
  }
  return error_set(error, "cannot listen for OSC at %s:%d (%s); check osc.listen and osc.port",
                   host, ntohs(place->sin_port), strerror(cause));
}

// Closes the channel, and opens it on `fd` unless that is -1.
static void replace_channel(OscSocket *channel, int fd, const struct sockaddr_in *place) {
  Reactor *reactor = daemon_reactor(channel->service->daemon);
  if (channel->fd >= 0) {
    reactor_unwatch(reactor, channel->fd);
    close(channel->fd);
  }
  channel->fd = fd;
  channel->place = place ? *place : (struct sockaddr_in){0};
  if (fd >= 0) {
    reactor_watch(reactor, fd, read_channel, channel);
  }
}

static void *start(Daemon *daemon, Error *error) {
  const Rig *rig = daemon_rig(daemon);
  const OscPolicy *policy = osc_policy_of(rig);
  struct sockaddr_in place = policy->place;
  const bool any_port =
      ntohs(place.sin_port) == OSC_DEFAULT_PORT && network_is_wanted(rig_gig(rig));
  int fd = udp_open(&place, NULL);
  for (int i = 1; fd < 0 && errno == EADDRINUSE && any_port && i < PORTS_TO_TRY; i++) {
    place.sin_port = htons((uint16_t)(OSC_DEFAULT_PORT + i));
    fd = udp_open(&place, NULL);
  }
  if (fd < 0) {
    explain_bind(&place, errno, error);
    return NULL;
  }
  OscService *service = mem_new(1, sizeof *service);
  service->daemon = daemon;
  service->policy = *policy;
  OscPolicy bound = *policy;
  bound.place = place;
  service->server = osc_server_new(rig_table(rig), &bound, &(OscTransport){send_reply, service});
  for (int i = 0; i < CHANNELS; i++) {
    service->channels[i] = (OscSocket){.service = service, .fd = -1};
  }
  replace_channel(&service->channels[FIRST], fd, &place);
  char host[INET_ADDRSTRLEN];
  inet_ntop(AF_INET, &place.sin_addr, host, sizeof host);
  log_info("listening for OSC at %s:%d", host, ntohs(place.sin_port));
  if (!osc_is_loopback(place.sin_addr) && policy->allowed_count == 0) {
    log_standing("osc",
                 "anyone on the network can play this looper; list your own hosts in osc.allow");
  }
  return service;
}

static void stop(void *context) {
  OscService *service = context;
  log_withdraw("osc");
  for (int i = 0; i < CHANNELS; i++) {
    replace_channel(&service->channels[i], -1, NULL);
  }
  osc_server_free(service->server);
  free(service);
}

static void tick(void *context, double now) {
  OscService *service = context;
  osc_server_set_flooded(service->server, now < service->flooded_until);
  const double next = osc_server_poll(service->server, now);
  if (next < now + 1) {
    reactor_wake_at(daemon_reactor(service->daemon), next);
  }
}

static bool move(void *context, Rig *old) {
  (void)old;
  OscService *service = context;
  const Rig *rig = daemon_rig(service->daemon);
  if (!osc_policy_equals(&service->policy, osc_policy_of(rig))) {
    return false;
  }
  osc_server_move(service->server, rig_table(rig));
  return true;
}

const Service osc_service = {"osc", start, stop, tick, move};

OscServer *osc_service_server(const OscService *service) {
  return service->server;
}

int osc_service_port(const OscService *service) {
  return ntohs(service->channels[FIRST].place.sin_port);
}

static bool covers(const OscSocket *channel, const struct sockaddr_in *place) {
  const in_addr_t host = channel->place.sin_addr.s_addr;
  return channel->fd >= 0 && channel->place.sin_port == place->sin_port &&
         (host == INADDR_ANY || host == place->sin_addr.s_addr);
}

bool osc_service_join(OscService *service, const struct sockaddr_in *place, Error *error) {
  OscSocket *joined = &service->channels[JOINED];
  if (!place || covers(&service->channels[FIRST], place)) {
    replace_channel(joined, -1, place);
  } else if (!covers(joined, place)) {
    const int fd = udp_open(place, NULL);
    if (fd < 0) {
      return explain_bind(place, errno, error);
    }
    replace_channel(joined, fd, place);
  }
  return true;
}

void osc_service_send(OscService *service, const struct sockaddr_in *to, const void *packet,
                      size_t size) {
  udp_send(service->channels[service->channels[JOINED].fd >= 0 ? JOINED : FIRST].fd, to, packet,
           size);
}

bool osc_service_allows(const OscService *service, struct in_addr host) {
  const in_addr_t own = service->channels[JOINED].place.sin_addr.s_addr;
  return osc_policy_allows(&service->policy, host) || (own != INADDR_ANY && own == host.s_addr);
}
