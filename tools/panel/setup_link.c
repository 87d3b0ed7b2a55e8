// SPDX-License-Identifier: MIT
#include "tools/panel/setup_link.h"

#include "base/mem.h"
#include "base/path.h"
#include "tools/panel/detached.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MAX_PACKET_BYTES = 1 << 18 };

struct SetupLink {
  int fd;
  char packet[MAX_PACKET_BYTES];
};

SetupLink *setup_link_open(const ClientOptions *daemon, Error *error) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    error_format(error, "cannot start the setup: %s", strerror(errno));
    return NULL;
  }
  char *folder = path_of_programs();
  char *program = mem_format("%s/livingloop", folder);
  const char *words[8] = {program, "setup", "--for-panel"};
  size_t count = 3;
  if (daemon->gig) {
    words[count++] = "--config";
    words[count++] = daemon->gig;
  }
  if (daemon->port) {
    words[count++] = "--port";
    words[count] = daemon->port;
  }
  detached_run(words, ends[1]); // A failure shows as the socket's end.
  close(ends[1]);
  free(program);
  free(folder);
  SetupLink *link = mem_new(1, sizeof *link);
  link->fd = ends[0];
  return link;
}

void setup_link_close(SetupLink *link) {
  if (link) {
    close(link->fd);
    free(link);
  }
}

bool setup_link_send(SetupLink *link, const json_t *choice, Error *error) {
  char *text = json_dumps(choice, JSON_COMPACT);
  const bool sent = text && send(link->fd, text, strlen(text), MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
  free(text);
  return sent || error_set(error, "The setup is busy; try again.");
}

json_t *setup_link_receive(SetupLink *link, bool *ended) {
  const ssize_t size = recv(link->fd, link->packet, sizeof link->packet, MSG_DONTWAIT);
  *ended = size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR);
  return size > 0 ? json_loadb(link->packet, (size_t)size, 0, NULL) : NULL;
}
