// SPDX-License-Identifier: MIT
#include "io/bus_sockets.h"

#include "base/clock.h"
#include "osc/packet.h"

#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const in_addr_t GROUP = 0xE0000103; // 224.0.1.3
enum { PORT = 7570 };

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
  const int fd = udp_open(NULL, NULL);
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

// Bound to the group's address, the socket hears no unicast. Without IP_MULTICAST_ALL, it does not
// hear the group on the interfaces where other programs have joined it.
static bool open_bus(BusSockets *sockets, const struct ip_mreqn *group) {
  const int fd = sockets->bus = udp_open(NULL, NULL);
  return fd >= 0 && set(fd, SOL_SOCKET, SO_REUSEADDR, 1) && set(fd, SOL_SOCKET, SO_REUSEPORT, 1) &&
         set(fd, IPPROTO_IP, IP_MULTICAST_ALL, 0) &&
         bind(fd, (const struct sockaddr *)&sockets->everyone, sizeof sockets->everyone) == 0 &&
         setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, group, sizeof *group) == 0;
}

bool bus_sockets_open(BusSockets *sockets, const BusInterface *interface, Error *error) {
  const struct ip_mreqn group = {{htonl(GROUP)}, interface->host, (int)interface->index};
  *sockets = (BusSockets){-1, udp_open(&(struct sockaddr_in){AF_INET, 0, interface->host}, NULL),
                          .everyone = {AF_INET, htons(PORT), group.imr_multiaddr}};
  if (sockets->mesh >= 0 && open_bus(sockets, &group) &&
      set(sockets->mesh, IPPROTO_IP, IP_MULTICAST_TTL, 1) &&
      setsockopt(sockets->mesh, IPPROTO_IP, IP_MULTICAST_IF, &group, sizeof group) == 0) {
    sockets->own = udp_place(sockets->mesh);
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
  *sockets = (BusSockets){-1, udp_open(NULL, to), .everyone = *to};
  return sockets->mesh >= 0 ||
         error_set(error, "cannot reach the daemon (%s); check its host and port", strerror(errno));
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
  udp_send(sockets->mesh, to ? to : &sockets->everyone, packet, size);
}

static void hand_over(void *context, const void *packet, size_t size,
                      const struct sockaddr_in *sender) {
  const BusSockets *sockets = context;
  if (sender->sin_port && !place_equals(sender, &sockets->own)) {
    sockets->receiver(sockets->context, packet, size, sender);
  }
}

void bus_sockets_read(BusSockets *sockets, double seconds, UdpReceiver receiver, void *context) {
  sockets->receiver = receiver;
  sockets->context = context;
  const double end = clock_now() + seconds;
  bool more = true;
  do {
    more = sockets->bus >= 0 && udp_read(sockets->bus, hand_over, sockets);
    more |= udp_read(sockets->mesh, hand_over, sockets);
  } while (more && clock_now() < end);
}
