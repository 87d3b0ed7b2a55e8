// SPDX-License-Identifier: MIT
#include "tools/client/daemon_process.h"

#include "base/clock.h"
#include "base/log.h"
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

enum { POLL_MICROSECONDS = 50000, CANNOT_RUN = 127, MAX_EARLY_DEATHS = 5 };

static const double EARLY_SECONDS = 10;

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
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    setpgid(0, 0); // Ctrl-C is for the command, which may have last words for the daemon.
    const int nowhere = quiet ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;
    if (nowhere >= 0) {
      dup2(nowhere, STDERR_FILENO);
    }
    close_range(STDERR_FILENO + 1, ~0U, 0);
    execl(program, program, "-c", gig, "--fall-back", (char *)NULL);
    _exit(CANNOT_RUN);
  }
  return child;
}

static bool launch(DaemonProcess *process, Error *error) {
  char *folder = path_of_programs();
  char *program = mem_format("%s/livingloopd", folder);
  const pid_t child =
      access(program, X_OK) == 0 ? start(program, process->place->gig, process->quiet) : -1;
  const bool runs = child > 0 || error_set(error, "cannot run %s: %s; install livingloop again",
                                           program, strerror(errno));
  process->child = runs ? child : 0;
  process->started = clock_now();
  free(program);
  free(folder);
  return runs;
}

static bool has_ended(DaemonProcess *process, int *status) {
  if (process->child == 0 || waitpid(process->child, status, WNOHANG) == 0) {
    return false;
  }
  process->child = 0;
  return true;
}

static bool start_and_await(DaemonProcess *process, Client *client, Error *error) {
  bool lives = launch(process, error);
  while (lives && !answers(client)) {
    usleep(POLL_MICROSECONDS);
    lives = !has_ended(process, NULL) ||
            error_set(error, "the daemon did not start; `livingloop doctor -c %s` says why",
                      process->place->gig);
  }
  return lives;
}

bool daemon_process_ensure(DaemonProcess *process, Error *error) {
  Client *client = client_open(process->place, error);
  const bool runs =
      client && (answers(client) ? daemon_plays_gig(client, process->place->gig, error)
                                 : start_and_await(process, client, error));
  client_close(client);
  return runs;
}

bool daemon_process_tend(DaemonProcess *process, Error *error) {
  int status = 0;
  if (!has_ended(process, &status)) {
    return true;
  }
  if (status == 0) {
    return error_set(error, "the daemon has been stopped; `livingloop play` starts it again");
  }
  process->early_deaths =
      clock_now() < process->started + EARLY_SECONDS ? process->early_deaths + 1 : 0;
  if (process->early_deaths == MAX_EARLY_DEATHS) {
    return error_set(error, "the daemon keeps dying; `livingloop doctor -c %s` may say why",
                     process->place->gig);
  }
  log_warning("the daemon has died (%s), so it starts again with the loops that it had saved",
              WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it failed");
  return launch(process, error);
}

void daemon_process_stop(DaemonProcess *process) {
  if (process->child > 0) {
    kill(process->child, SIGTERM);
    TEMP_FAILURE_RETRY(waitpid(process->child, NULL, 0));
    process->child = 0;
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
