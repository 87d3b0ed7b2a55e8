// SPDX-License-Identifier: MIT
#include "daemon/services/link_process.h"

#include "base/clock.h"
#include "base/path.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static const double LEAVING_SECONDS = 0.5;

bool link_process_open(LinkProcess *process, Error *error) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    return error_set(error, "cannot make a socket: %s; raise the limit on open files",
                     strerror(errno));
  }
  char *path = path_of_helper("livingloop-link");
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, ends[1], STDIN_FILENO);
  pid_t child = 0;
  const int cause = posix_spawn(&child, path, &files, NULL, (char *const[]){path, NULL}, environ);
  posix_spawn_file_actions_destroy(&files);
  close(ends[1]);
  if (cause == 0) {
    *process = (LinkProcess){true, ends[0], child};
  } else {
    close(ends[0]);
    error_format(error, "cannot start %s: %s; install ableton-link-dev, and build livingloop again",
                 path, strerror(cause));
  }
  free(path);
  return cause == 0;
}

void link_process_close(LinkProcess *process) {
  if (process->open) {
    close(process->socket);
    process->open = false;
    process->kill_time = clock_now() + LEAVING_SECONDS;
  }
}

bool link_process_has_ended(LinkProcess *process) {
  if (process->child != 0 && waitpid(process->child, NULL, WNOHANG) != 0) {
    process->child = 0;
  }
  if (process->child != 0 && clock_now() > process->kill_time) {
    kill(process->child, SIGKILL);
  }
  return process->child == 0;
}

void link_process_send(LinkProcess *process, const LinkRequest *request) {
  if (process->open &&
      send(process->socket, request, sizeof *request, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
    link_process_close(process);
  }
}

bool link_process_read(LinkProcess *process, LinkReport *report) {
  if (!process->open) {
    return false;
  }
  const ssize_t size = recv(process->socket, report, sizeof *report, MSG_DONTWAIT);
  if (size != sizeof *report && (size >= 0 || errno != EAGAIN)) {
    link_process_close(process);
  }
  return size == sizeof *report;
}
