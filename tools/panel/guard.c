// SPDX-License-Identifier: MIT
#include "tools/panel/guard.h"

#include "base/file.h"
#include "base/path.h"

#include <arpa/inet.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_token(const char *path, char *token) {
  FILE *file = fopen(path, "re");
  if (!file) {
    return false;
  }
  const bool whole = fscanf(file, "%32[0-9a-f]", token) == 1 && strlen(token) == GUARD_TOKEN_LENGTH;
  fclose(file);
  return whole;
}

static bool make_token(const char *path, char *token, Error *error) {
  unsigned char secret[GUARD_TOKEN_LENGTH / 2];
  if (getrandom(secret, sizeof secret, 0) != sizeof secret) {
    return error_set(error, "cannot make a token: %s", strerror(errno));
  }
  for (size_t i = 0; i < sizeof secret; i++) {
    snprintf(token + 2 * i, 3, "%02x", secret[i]);
  }
  char *folder = path_folder(path);
  bool stored = file_make_folder(folder, error);
  free(folder);
  const mode_t mask = umask(S_IRWXG | S_IRWXO);
  stored = stored && file_replace(path, token, GUARD_TOKEN_LENGTH, error);
  umask(mask);
  return stored;
}

bool guard_require_token(Guard *guard, bool renew, Error *error) {
  char *path = path_in_state("panel-token");
  const bool ready =
      (!renew && read_token(path, guard->token)) || make_token(path, guard->token, error);
  free(path);
  return ready;
}

static bool is_this_machine(const char *name) {
  char own[HOST_NAME_MAX + 1] = "";
  gethostname(own, sizeof own - 1);
  const size_t length = strlen(own);
  return strncasecmp(name, own, length) == 0 &&
         (name[length] == '\0' || strcasecmp(name + length, ".local") == 0);
}

// The port is free, since a tunnel may change it. A number cannot be rebound, so any will do where
// a token guards the rest.
static bool accepts_host(const Guard *guard, const char *host) {
  char name[256] = "";
  const bool open_to_network = guard->token[0] != '\0';
  struct in6_addr v6;
  struct in_addr v4;
  if (sscanf(host, "[%255[^]]", name) == 1) {
    return inet_pton(AF_INET6, name, &v6) == 1 && (open_to_network || IN6_IS_ADDR_LOOPBACK(&v6));
  }
  if (sscanf(host, "%255[^:]", name) != 1) {
    return false;
  }
  if (inet_pton(AF_INET, name, &v4) == 1) {
    return open_to_network || ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return strcasecmp(name, "localhost") == 0 || (open_to_network && is_this_machine(name)) ||
         (guard->host_name && strcasecmp(name, guard->host_name) == 0);
}

static bool has_loopback_peer(int socket) {
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
  } peer = {.v6 = {0}};
  if (getpeername(socket, &peer.any, &(socklen_t){sizeof peer}) != 0) {
    return false;
  }
  if (peer.any.sa_family == AF_INET) {
    return ntohl(peer.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  const struct in6_addr *v6 = &peer.v6.sin6_addr;
  return IN6_IS_ADDR_LOOPBACK(v6) ||
         (IN6_IS_ADDR_V4MAPPED(v6) && v6->s6_addr[12] == IN_LOOPBACKNET);
}

bool guard_sees_local(const Guard *guard, int socket, const char *host) {
  return !guard->host_name && has_loopback_peer(socket) && accepts_host(&(Guard){0}, host);
}

static bool is_origin_of(const char *origin, const char *scheme, const char *host) {
  const size_t length = strlen(scheme);
  return strncmp(origin, scheme, length) == 0 && strcasecmp(origin + length, host) == 0;
}

bool guard_accepts_site(const Guard *guard, const char *host, const char *origin, Error *error) {
  if (!accepts_host(guard, host)) {
    return error_set(error, "The panel does not go by this Host name. Open the URL that it "
                            "printed, or start it with --host-name NAME.");
  }
  if (origin[0] && !is_origin_of(origin, "http://", host) &&
      !is_origin_of(origin, "https://", host)) {
    return error_set(error, "The panel does not answer pages of another Origin. Open the URL that "
                            "it printed.");
  }
  return true;
}

bool guard_accepts_token(const Guard *guard, const char *token, Error *error) {
  if (!guard->token[0]) {
    return true;
  }
  // The time taken does not tell how much of a guess was right.
  const bool whole = strlen(token) == GUARD_TOKEN_LENGTH;
  int difference = !whole;
  for (size_t i = 0; whole && i < GUARD_TOKEN_LENGTH; i++) {
    difference |= token[i] ^ guard->token[i];
  }
  return difference == 0 || error_set(error, "The token is missing or wrong. Open the whole URL "
                                             "that `livingloop panel` printed, with its ?token=.");
}
