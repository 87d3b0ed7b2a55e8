// SPDX-License-Identifier: MIT
#include "tools/panel/detached.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void become(const char *const *words, int input) {
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, NULL);
  setsid();
  const int nowhere = open("/dev/null", O_RDWR);
  if (nowhere >= 0) {
    dup2(input >= 0 ? input : nowhere, STDIN_FILENO);
    dup2(nowhere, STDOUT_FILENO);
  }
  close_range(STDERR_FILENO + 1, ~0U, 0);
  execvp(words[0], (char *const *)words);
}

// Its parent ends at once, which leaves it to init to collect.
bool detached_run(const char *const *words, int input) {
  const pid_t parent = fork();
  if (parent == 0) {
    const pid_t child = fork();
    if (child == 0) {
      become(words, input);
    }
    _exit(child > 0 ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int status = 0;
  return parent > 0 && TEMP_FAILURE_RETRY(waitpid(parent, &status, 0)) == parent && status == 0;
}
