// SPDX-License-Identifier: MIT
#include "io/bus_sockets.h"

#include "base/clock.h"
#include "network/bus_message.h"
#include "osc/packet.h"

#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const in_addr_t GROUP = 0xE0000103; // 224.0.1.3
enum { PORT = 7570, RECEIVE_BUFFER = 1 << 21 };

static int new_socket(void) {
  const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd >= 0) {
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){RECEIVE_BUFFER}, sizeof(int));
  }
  return fd;
}

static bool ask_interface(int fd, const char *name, BusInterface *interface, Error *error) {
  struct ifreq request = {0};
  snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
  if (ioctl(fd, SIOCGIFINDEX, &request) != 0) {
    return error_set(error,
                     "there is no network interface \"%s\"; plug it in, or name one that "
                     "`ip link` lists",
                     name);
  }
  interface->index = (unsigned)request.ifr_ifindex;
  if (ioctl(fd, SIOCGIFFLAGS, &request) != 0 || !(request.ifr_flags & IFF_UP)) {
    return error_set(error, "the network interface %s is down; bring it up", name);
  }
  if (ioctl(fd, SIOCGIFADDR, &request) != 0) {
    return error_set(error, "the network interface %s has no IPv4 address; give it one", name);
  }
  struct sockaddr_in address;
  memcpy(&address, &request.ifr_addr, sizeof address);
  interface->host = address.sin_addr;
  return true;
}

bool bus_interface_find(const char *name, BusInterface *interface, Error *error) {
  const int fd = new_socket();
  if (fd < 0) {
    return error_set(error, "cannot open a socket: %s", strerror(errno));
  }
  const bool found = ask_interface(fd, name, interface, error);
  close(fd);
  return found;
}

static bool set(int fd, int level, int option, int value) {
  return setsockopt(fd, level, option, &value, sizeof value) == 0;
}

static bool open_mesh(BusSockets *sockets, struct in_addr host) {
  sockets->own = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = host};
  struct sockaddr *own = (struct sockaddr *)&sockets->own;
  socklen_t length = sizeof sockets->own;
  sockets->mesh = new_socket();
  return sockets->mesh >= 0 && bind(sockets->mesh, own, length) == 0 &&
         getsockname(sockets->mesh, own, &length) == 0;
}

// Bound to the group's address, the socket hears no unicast. Without IP_MULTICAST_ALL, it does not
// hear the group on the interfaces where other programs have joined it.
static bool open_bus(BusSockets *sockets, const struct ip_mreqn *group) {
  const int fd = sockets->bus = new_socket();
  return fd >= 0 && set(fd, SOL_SOCKET, SO_REUSEADDR, 1) && set(fd, SOL_SOCKET, SO_REUSEPORT, 1) &&
         set(fd, IPPROTO_IP, IP_MULTICAST_ALL, 0) &&
         bind(fd, (const struct sockaddr *)&sockets->everyone, sizeof sockets->everyone) == 0 &&
         setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, group, sizeof *group) == 0;
}

bool bus_sockets_open(BusSockets *sockets, const BusInterface *interface, Error *error) {
  const struct ip_mreqn group = {{htonl(GROUP)}, interface->host, (int)interface->index};
  *sockets = (BusSockets){-1, -1, .everyone = {AF_INET, htons(PORT), group.imr_multiaddr}};
  if (open_bus(sockets, &group) && open_mesh(sockets, interface->host) &&
      set(sockets->mesh, IPPROTO_IP, IP_MULTICAST_TTL, 1) &&
      setsockopt(sockets->mesh, IPPROTO_IP, IP_MULTICAST_IF, &group, sizeof group) == 0) {
    return true;
  }
  error_format(error,
               "cannot join the mapping bus at 224.0.1.3:%d (%s); check that no program keeps "
               "that port to itself",
               PORT, strerror(errno));
  bus_sockets_close(sockets);
  return false;
}

bool bus_sockets_open_direct(BusSockets *sockets, const struct sockaddr_in *to, Error *error) {
  *sockets = (BusSockets){-1, new_socket(), .everyone = *to};
  if (sockets->mesh >= 0 && connect(sockets->mesh, (const struct sockaddr *)to, sizeof *to) == 0) {
    return true;
  }
  error_format(error, "cannot reach the daemon (%s); check its host and port", strerror(errno));
  bus_sockets_close(sockets);
  return false;
}

void bus_sockets_close(BusSockets *sockets) {
  if (sockets->bus >= 0) {
    close(sockets->bus);
  }
  if (sockets->mesh >= 0) {
    close(sockets->mesh);
  }
  sockets->bus = sockets->mesh = -1;
}

void bus_sockets_send(const BusSockets *sockets, const struct sockaddr_in *to, const void *packet,
                      size_t size) {
  if (sockets->mesh >= 0) {
    sendto(sockets->mesh, packet, size, 0, (const struct sockaddr *)(to ? to : &sockets->everyone),
           sizeof *to);
  }
}

// False if nothing was waiting.
static bool read_one(const BusSockets *sockets, int fd, BusReceiver receiver, void *context) {
  char packet[OSC_MAX_DATAGRAM];
  struct sockaddr_in sender = {0};
  socklen_t length = sizeof sender;
  const ssize_t size =
      fd < 0 ? -1 : recvfrom(fd, packet, sizeof packet, 0, (struct sockaddr *)&sender, &length);
  if (size > 0 && sender.sin_port && !place_equals(&sender, &sockets->own)) {
    receiver(context, packet, (size_t)size, &sender);
  }
  return size >= 0;
}

void bus_sockets_read(const BusSockets *sockets, double seconds, BusReceiver receiver,
                      void *context) {
  const double end = clock_now() + seconds;
  bool more = true;
  do {
    more = read_one(sockets, sockets->bus, receiver, context);
    more |= read_one(sockets, sockets->mesh, receiver, context);
  } while (more && clock_now() < end);
}
