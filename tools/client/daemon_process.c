// SPDX-License-Identifier: MIT
#include "tools/client/daemon_process.h"

#include "base/mem.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 50000, CANNOT_RUN = 127 };

static bool answers(Client *client) {
  char *state = client_get_text(client, "/status/jack", NULL);
  const bool answered = state != NULL;
  free(state);
  return answered;
}

// It ends with this process, however that ends, so that no sound is left with nothing to stop it.
static pid_t start(const char *program, const char *gig, bool quiet) {
  const pid_t child = fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    setpgid(0, 0); // Ctrl-C is for the command, which may have last words for the daemon.
    const int nowhere = quiet ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;
    if (nowhere >= 0) {
      dup2(nowhere, STDERR_FILENO);
    }
    execl(program, program, "-c", gig, (char *)NULL);
    _exit(CANNOT_RUN);
  }
  return child;
}

static bool start_and_await(Client *client, const char *gig, bool quiet, pid_t *child,
                            Error *error) {
  char *folder = path_of_programs();
  char *program = mem_format("%s/livingloopd", folder);
  const pid_t started = access(program, X_OK) == 0 ? start(program, gig, quiet) : -1;
  bool lives = started > 0 || error_set(error, "cannot run %s: %s; install livingloop again",
                                        program, strerror(errno));
  while (lives && !answers(client)) {
    usleep(POLL_MICROSECONDS);
    lives = waitpid(started, NULL, WNOHANG) == 0 ||
            error_set(error, "the daemon did not start; `livingloop doctor -c %s` says why", gig);
  }
  *child = lives ? started : 0;
  free(program);
  free(folder);
  return lives;
}

bool daemon_process_ensure(const ClientOptions *place, bool quiet, pid_t *child, Error *error) {
  *child = 0;
  Client *client = client_open(place, error);
  const bool runs =
      client && (answers(client) ? daemon_plays_gig(client, place->gig, error)
                                 : start_and_await(client, place->gig, quiet, child, error));
  client_close(client);
  return runs;
}

void daemon_process_stop(pid_t child) {
  if (child > 0) {
    kill(child, SIGTERM);
    TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
  }
}

bool daemon_plays_gig(Client *client, const char *path, Error *error) {
  char *playing = client_get_text(client, "/status/gig", error);
  char *real = realpath(path, NULL);
  const bool same = playing && real && client_is_local(client) && strcmp(playing, real) == 0;
  if (playing && !same) {
    error_format(error, "the daemon that runs plays %s, not %s; stop it%s",
                 *playing ? playing : "no gig file", path,
                 *playing ? ", or name its gig with -c" : ", and run `livingloop play`");
  }
  free(real);
  free(playing);
  return same;
}
