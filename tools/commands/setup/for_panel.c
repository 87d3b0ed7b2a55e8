// SPDX-License-Identifier: MIT
#include "tools/client/setup/questions.h"
#include "tools/commands/setup/modes.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { REPORT_MILLISECONDS = 100, MAX_REQUEST_BYTES = 4096 };

static bool report(const json_t *message) {
  char *text = json_dumps(message, JSON_COMPACT | JSON_REAL_PRECISION(4));
  const bool sent = text && send(STDIN_FILENO, text, strlen(text), MSG_NOSIGNAL) >= 0;
  free(text);
  return sent;
}

static bool answer_request(SetupSession *setup) {
  char text[MAX_REQUEST_BYTES];
  const ssize_t size = recv(STDIN_FILENO, text, sizeof text, 0);
  if (size <= 0) {
    return false;
  }
  json_t *request = json_loadb(text, (size_t)size, 0, NULL);
  Error error;
  const bool taken =
      setup_choose(setup, question_text(request, "key"), question_text(request, "label"),
                   json_is_true(json_object_get(request, "consent")), &error);
  json_t *state = json_copy(setup_look(setup));
  json_t *failure = json_string(taken ? "" : error.text);
  json_object_set_new(state, "outcome", failure ? failure : json_string("that did not work"));
  const bool sent = report(state);
  json_decref(state);
  json_decref(request);
  return sent;
}

int setup_for_panel(SetupSession *setup) {
  struct pollfd panel = {STDIN_FILENO, POLLIN};
  bool open = true;
  while (open && report(setup_look(setup))) {
    open = poll(&panel, 1, REPORT_MILLISECONDS) <= 0 || answer_request(setup);
  }
  return EXIT_SUCCESS;
}
