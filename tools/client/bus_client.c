// SPDX-License-Identifier: MIT
#include "tools/client/bus_client.h"

#include "base/clock.h"
#include "base/mem.h"
#include "io/bus_sockets.h"

#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

static const double READING_SECONDS = 0.05;

struct BusClient {
  BusSockets sockets;
  Manager *manager;
};

static void send_admin(void *context, const struct sockaddr_in *to, const void *packet,
                       size_t size) {
  const BusClient *client = context;
  bus_sockets_send(&client->sockets, to, packet, size);
}

static BusClient *new_client(const BusSockets *sockets, ManagerListener listener, void *context) {
  BusClient *client = mem_new(1, sizeof *client);
  client->sockets = *sockets;
  client->manager =
      manager_new(&(Transport){client, send_admin}, sockets->bus < 0, listener, context);
  manager_poll(client->manager, clock_now());
  return client;
}

BusClient *bus_client_open(const char *interface, ManagerListener listener, void *context,
                           Error *error) {
  BusInterface found;
  BusSockets sockets;
  if (!bus_interface_find(interface, &found, error) || !bus_sockets_open(&sockets, &found, error)) {
    return NULL;
  }
  return new_client(&sockets, listener, context);
}

BusClient *bus_client_open_direct(const char *host, int port, ManagerListener listener,
                                  void *context, Error *error) {
  struct addrinfo *found = NULL;
  const int failure = getaddrinfo(host, NULL, &(struct addrinfo){.ai_family = AF_INET}, &found);
  if (failure) {
    error_format(error, "cannot find the host \"%s\" (%s); check its name", host,
                 gai_strerror(failure));
    return NULL;
  }
  struct sockaddr_in place;
  memcpy(&place, found->ai_addr, sizeof place);
  freeaddrinfo(found);
  place.sin_port = htons((uint16_t)port);
  BusSockets sockets;
  return bus_sockets_open_direct(&sockets, &place, error) ? new_client(&sockets, listener, context)
                                                          : NULL;
}

void bus_client_close(BusClient *client) {
  if (client) {
    manager_free(client->manager);
    bus_sockets_close(&client->sockets);
    free(client);
  }
}

Manager *bus_client_manager(const BusClient *client) {
  return client->manager;
}

static void receive(void *context, const void *packet, size_t size,
                    const struct sockaddr_in *sender) {
  manager_receive(context, packet, size, sender, clock_now());
}

void bus_client_poll(BusClient *client, double seconds) {
  struct pollfd watched[] = {{client->sockets.bus, POLLIN}, {client->sockets.mesh, POLLIN}};
  poll(watched, COUNT_OF(watched), (int)(1000 * seconds));
  bus_sockets_read(&client->sockets, READING_SECONDS, receive, client->manager);
  manager_poll(client->manager, clock_now());
}
