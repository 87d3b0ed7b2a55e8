// SPDX-License-Identifier: MIT
// `livingloop watch`.
#include "base/clock.h"
#include "tools/client/client.h"
#include "tools/client/print.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static const double TURN_SECONDS = 0.1;

typedef struct {
  bool timed;
  double start;
  double lines_left;
} Watch;

static void print_change(void *context, const char *address, const ParamMessage *value) {
  Watch *watch = context;
  if (watch->lines_left < 1) {
    return;
  }
  watch->lines_left -= 1;
  if (watch->timed) {
    printf("%.3f ", clock_now() - watch->start);
  }
  char *line = print_format_line(address, value);
  puts(line);
  free(line);
}

// Libraries start threads before main, so signals cannot all be blocked and read from a descriptor.
static atomic_bool interrupted;

static void note_interruption(int number) {
  (void)number;
  atomic_store(&interrupted, true);
}

// Ending by itself lets the command give its subscription back.
static bool follow(Client *client, Watch *watch, double seconds, Error *error) {
  const struct sigaction action = {.sa_handler = note_interruption};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGPIPE, &action, NULL);
  bool alive = true;
  while (alive && watch->lines_left >= 1 && clock_now() < watch->start + seconds &&
         !atomic_load(&interrupted) && !ferror(stdout)) {
    alive = client_listen(client, TURN_SECONDS, print_change, watch, error);
    fflush(stdout);
  }
  return alive;
}

static int run(int argc, char **argv) {
  ClientOptions place = {0};
  Watch watch = {.lines_left = INFINITY};
  const char *rate_text = NULL;
  const char *count_text = NULL;
  const char *duration_text = NULL;
  const int count = command_parse(argc, argv,
                                  (const Option[]){CLIENT_OPTIONS(place),
                                                   {"rate", 'r', &rate_text},
                                                   {"count", 'n', &count_text},
                                                   {"duration", 'd', &duration_text},
                                                   {"time", 't', .flag = &watch.timed},
                                                   {0}});
  double rate = 10;
  double seconds = INFINITY;
  if (count < 0 || !command_number("rate", rate_text, 0.01, 1000, &rate) ||
      !command_number("count", count_text, 1, 1e15, &watch.lines_left) ||
      !command_number("duration", duration_text, 0, 1e9, &seconds)) {
    return EXIT_USAGE;
  }
  if (count == 0) {
    return command_misuse("watch", "name an address or a pattern, such as '/loop/*/state'");
  }
  Error error;
  Client *client = client_open(&place, &error);
  bool well = client != NULL;
  for (int i = 0; well && i < count; i++) {
    well = client_subscribe(client, argv[i], rate, &error);
  }
  watch.start = clock_now();
  well = well && follow(client, &watch, seconds, &error);
  client_close(client);
  return well ? EXIT_SUCCESS : command_fail(&error);
}

const Command watch_command = {
    .name = "watch",
    .summary = "Print values of a running daemon as they change",
    .usage = "Usage: livingloop watch [OPTION...] PATTERN...\n"
             "Prints the present values, then a line for each change, until interrupted.\n\n"
             "  livingloop watch '/loop/*/state'\n\n"
             "  -r, --rate HZ       at most so many lines a second for each address (10)\n"
             "  -n, --count N       stop after N lines\n"
             "  -d, --duration S    stop after S seconds\n"
             "  -t, --time          start each line with its time, as an events file "
             "does\n" CLIENT_USAGE,
    .run = run,
};
