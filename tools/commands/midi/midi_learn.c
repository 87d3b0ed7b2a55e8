// SPDX-License-Identifier: MIT
#include "base/bytes.h"
#include "base/clock.h"
#include "base/log.h"
#include "tools/commands/midi/actions.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 50000 };

static const double FINDING_SECONDS = 2;

static volatile sig_atomic_t interrupted;

static void on_signal(int number) {
  interrupted = number;
}

static bool set_text(Client *client, const char *address, const char *text, Error *error) {
  return client_set(client, address, &(ParamMessage){.text = text}, error);
}

static bool await_control(Client *client, double seconds, Error *error) {
  const double deadline = clock_now() + seconds;
  while (!interrupted && clock_now() < deadline) {
    char *target = client_get_text(client, "/map/learning", error);
    if (!target) {
      return false;
    }
    const bool waiting = target[0] != '\0';
    free(target);
    if (!waiting) {
      return true;
    }
    usleep(POLL_MICROSECONDS);
  }
  // Left waiting, the daemon would take the next stamp for a binding instead of playing it.
  return set_text(client, "/map/learn", "", error) &&
         error_set(error, "no control moved, so nothing was learned; `livingloop status` shows "
                          "whether the controller is connected");
}

// The daemon can tell the kind of switch once it is released, or once no release has come.
static void print_finding(Client *client) {
  bool found = false;
  for (const double deadline = clock_now() + FINDING_SECONDS;
       !found && !interrupted && clock_now() < deadline; usleep(POLL_MICROSECONDS)) {
    char *finding = client_get_text(client, "/map/learned_switch", NULL);
    found = finding && *finding;
    if (found) {
      log_info("%s", finding);
    }
    free(finding);
  }
}

static bool learn(Client *client, const char *request, double seconds, Error *error) {
  if (!set_text(client, "/map/learn", request, error)) {
    return false;
  }
  log_info("press the switch once and let go, or move the pedal; Ctrl-C cancels");
  char *binding =
      await_control(client, seconds, error) ? client_get_text(client, "/map/learned", error) : NULL;
  if (!binding) {
    return false;
  }
  const bool learned = binding[0] != '\0';
  if (learned) {
    puts(binding);
    fflush(stdout);
    print_finding(client);
  }
  free(binding);
  return learned || error_set(error, "nothing was learned; the daemon's log says why");
}

int midi_learn(const ClientOptions *options, char *const *words, int count, double seconds) {
  Error error;
  Client *client = client_open(options, &error);
  if (!client) {
    return command_fail(&error);
  }
  signal(SIGINT, on_signal);
  signal(SIGTERM, on_signal);
  signal(SIGHUP, on_signal);
  Bytes request = {0};
  for (int i = 0; i < count; i++) {
    bytes_put(&request, words[i], strlen(words[i]));
    bytes_put(&request, i + 1 < count ? " " : "", 1);
  }
  const bool learned = learn(client, (const char *)request.data, seconds, &error);
  free(request.data);
  client_close(client);
  return learned ? EXIT_SUCCESS : command_fail(&error);
}

int midi_forget(const ClientOptions *options, const char *address) {
  Error error;
  Client *client = client_open(options, &error);
  if (!client) {
    return command_fail(&error);
  }
  const bool forgotten = set_text(client, "/map/forget", address, &error);
  client_close(client);
  return forgotten ? EXIT_SUCCESS : command_fail(&error);
}
