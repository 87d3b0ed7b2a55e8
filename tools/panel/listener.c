// SPDX-License-Identifier: MIT
#include "tools/panel/listener.h"

#include "base/mem.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} SocketAddress;

static SocketAddress bound_address(int fd) {
  SocketAddress address = {.v6 = {0}};
  socklen_t size = sizeof address;
  getsockname(fd, &address.any, &size);
  return address;
}

static bool has_host(const struct sockaddr *other, const SocketAddress *address) {
  if (!other || other->sa_family != address->any.sa_family) {
    return false;
  }
  const SocketAddress *whole = (const SocketAddress *)other;
  return other->sa_family == AF_INET
             ? whole->v4.sin_addr.s_addr == address->v4.sin_addr.s_addr
             : IN6_ARE_ADDR_EQUAL(&whole->v6.sin6_addr, &address->v6.sin6_addr);
}

static unsigned interface_of(const SocketAddress *address) {
  struct ifaddrs *interfaces = NULL;
  if (getifaddrs(&interfaces) != 0) {
    return 0;
  }
  unsigned index = 0;
  for (const struct ifaddrs *each = interfaces; each; each = each->ifa_next) {
    index = has_host(each->ifa_addr, address) ? if_nametoindex(each->ifa_name) : index;
  }
  freeifaddrs(interfaces);
  return index;
}

static void describe(Listener *listener) {
  const SocketAddress address = bound_address(listener->fd);
  listener->is_v6 = address.any.sa_family == AF_INET6;
  listener->interface = interface_of(&address);
  if (!listener->is_v6) {
    const uint32_t host = ntohl(address.v4.sin_addr.s_addr);
    listener->port = ntohs(address.v4.sin_port);
    listener->loopback = host >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    listener->wildcard = host == INADDR_ANY;
  } else {
    listener->port = ntohs(address.v6.sin6_port);
    listener->loopback = IN6_IS_ADDR_LOOPBACK(&address.v6.sin6_addr);
    listener->wildcard = IN6_IS_ADDR_UNSPECIFIED(&address.v6.sin6_addr);
  }
}

static const char *remedy_for(int cause) {
  switch (cause) {
  case EADDRINUSE:
    return "another panel may be running: open that one, or choose another --port";
  case EACCES:
    return "choose a --port above 1023";
  default:
    return "give --listen an address of this machine, or 0.0.0.0 for all of them";
  }
}

// Returns the socket, or -1 with errno set.
static int listen_at(const struct addrinfo *place) {
  const int on = 1;
  const int fd = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) {
    return -1;
  }
  setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  // Accepted sockets inherit this: a press must not wait for more bytes to share its packet.
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  // The server looks at a request's first bytes as it accepts the connection.
  setsockopt(fd, IPPROTO_TCP, TCP_DEFER_ACCEPT, &on, sizeof on);
  if (bind(fd, place->ai_addr, place->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0) {
    const int cause = errno;
    close(fd);
    errno = cause;
    return -1;
  }
  return fd;
}

bool listener_open(Listener *listener, const char *address, int port, Error *error) {
  char service[8];
  snprintf(service, sizeof service, "%d", port);
  struct addrinfo *places = NULL;
  const int status =
      getaddrinfo(address, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &places);
  if (status != 0) {
    return error_set(error, "cannot listen on \"%s\": %s; %s", address, gai_strerror(status),
                     remedy_for(0));
  }
  listener->fd = listen_at(places);
  const int cause = errno;
  freeaddrinfo(places);
  if (listener->fd < 0) {
    return error_set(error, "cannot listen on %s port %d: %s; %s", address, port, strerror(cause),
                     remedy_for(cause));
  }
  describe(listener);
  return true;
}

static char *url_of(const struct sockaddr *address, int port, const char *token) {
  const bool v6 = address->sa_family == AF_INET6;
  const socklen_t size = v6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
  char host[NI_MAXHOST] = "";
  getnameinfo(address, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
  return mem_format("http://%s%s%s:%d/%s%s", v6 ? "[" : "", host, v6 ? "]" : "", port,
                    token ? "?token=" : "", token ? token : "");
}

static void add_url(json_t *urls, const struct sockaddr *address, int port, const char *token) {
  char *url = url_of(address, port, token);
  json_array_append_new(urls, json_string(url));
  free(url);
}

char *listener_own_url(const Listener *listener, const char *token) {
  SocketAddress address = bound_address(listener->fd);
  if (listener->wildcard) {
    address.v4 = (struct sockaddr_in){AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  }
  return url_of(&address.any, listener->port, token);
}

json_t *listener_urls(const Listener *listener, const char *token, bool with_loopback) {
  json_t *urls = json_array();
  const SocketAddress address = bound_address(listener->fd);
  struct ifaddrs *interfaces = NULL;
  if (!listener->wildcard || getifaddrs(&interfaces) != 0) {
    if (with_loopback || !(listener->loopback || listener->wildcard)) {
      add_url(urls, &address.any, listener->port, token);
    }
    return urls;
  }
  for (const struct ifaddrs *each = interfaces; each; each = each->ifa_next) {
    const SocketAddress *own = (const SocketAddress *)each->ifa_addr;
    if (own && own->any.sa_family == AF_INET && (each->ifa_flags & IFF_UP) &&
        (with_loopback || ntohl(own->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET)) {
      add_url(urls, &own->any, listener->port, token);
    }
  }
  freeifaddrs(interfaces);
  return urls;
}
