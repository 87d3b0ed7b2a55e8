// SPDX-License-Identifier: MIT
// `livingloop map`: a mapping tool for the command line.
#include "base/suggest.h"
#include "io/bus_sockets.h"
#include "tools/client/bus_client.h"
#include "tools/client/client.h"
#include "tools/commands/map/listing.h"

#include <jansson.h>
#include <stdint.h>
#include <stdlib.h>

static const double POLL_SECONDS = 0.02;

extern const Command map_command;

typedef struct {
  ClientOptions daemon;
  const char *interface, *router;
  bool all, json;
} MapOptions;

typedef struct {
  bool ended, failed;
  Error error;
} Outcome;

static void hear_outcome(void *context, const char *failure) {
  Outcome *outcome = context;
  outcome->ended = true;
  outcome->failed = failure != NULL;
  error_format(&outcome->error, "%s", failure ? failure : "");
}

// Joins the bus where the daemon has, if it runs on this machine. Otherwise talks to it alone.
static BusClient *follow_daemon(Client *daemon, Outcome *outcome, Error *error) {
  char *interface = client_get_text(daemon, "/status/network/interface", error);
  char *router = interface ? client_get_text(daemon, "/status/network/router", error) : NULL;
  BusClient *client = NULL;
  if (router) {
    const bool on_bus = *interface && client_is_local(daemon) &&
                        bus_interface_find(interface, &(BusInterface){0}, NULL);
    client = bus_client_open(on_bus ? interface : NULL, client_place(daemon), hear_outcome, outcome,
                             error);
  } else {
    const Error cause = *error;
    error_format(error, "%s; to join a bus with no daemon, give --interface", cause.text);
  }
  if (client) {
    manager_prefer_router(bus_client_manager(client), router);
  }
  free(interface);
  free(router);
  return client;
}

static BusClient *join(const MapOptions *options, Outcome *outcome, Error *error) {
  if (options->interface) {
    return bus_client_open(options->interface, NULL, hear_outcome, outcome, error);
  }
  Client *daemon = client_open(&options->daemon, error);
  BusClient *client = daemon ? follow_daemon(daemon, outcome, error) : NULL;
  client_close(daemon);
  return client;
}

static bool list(const json_t *network, const MapOptions *options, const char *pattern,
                 Error *error) {
  if (options->json) {
    json_dumpf(network, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(7));
    putchar('\n');
    return true;
  }
  if (json_array_size(json_object_get(network, "devices")) == 0) {
    return error_set(error, "no device answers; check the interface, and that the firewall passes "
                            "UDP port 7570");
  }
  if (pattern) {
    return listing_print_signals(network, pattern) ||
           error_set(error, "no signal matches %s; `livingloop map list` shows the devices",
                     pattern);
  }
  listing_print(network, options->all);
  return true;
}

static bool request(BusClient *client, RequestKind kind, const char *router, char **words,
                    int count, Outcome *outcome) {
  if (!manager_request(bus_client_manager(client), kind, router, (const char *const *)words,
                       (size_t)count, &outcome->error)) {
    return false;
  }
  while (!outcome->ended) {
    bus_client_poll(client, POLL_SECONDS);
  }
  return !outcome->failed;
}

// `kind` is -1 for a list.
static int carry_out(const MapOptions *options, int kind, char **words, int count) {
  Outcome outcome = {0};
  BusClient *client = join(options, &outcome, &outcome.error);
  if (!client) {
    return command_fail(&outcome.error);
  }
  while (!manager_is_settled(bus_client_manager(client))) {
    bus_client_poll(client, POLL_SECONDS);
  }
  bool done = kind < 0 || request(client, kind, options->router, words, count, &outcome);
  json_t *network = manager_describe(bus_client_manager(client));
  if (kind < 0) {
    done = list(network, options, count > 0 ? words[0] : NULL, &outcome.error);
  } else if (done && kind <= REQUEST_MODIFY) {
    listing_print_connection(network, words[0], words[1]);
  }
  json_decref(network);
  bus_client_close(client);
  return done ? EXIT_SUCCESS : command_fail(&outcome.error);
}

static int run(int argc, char **argv) {
  static const struct {
    int least, most;
    const char *operands;
  } FORMS[] = {
      {0, 1, "at most one device or pattern"},
      {2, INT32_MAX, "a source and a destination, and then any properties"},
      {3, INT32_MAX, "a source, a destination and the properties to change"},
      {2, 2, "a source and a destination"},
      {2, 2, "the old address and the new"},
      {1, 1, "the name of a mapping set"},
      {1, 1, "the name of a mapping set"},
  };
  static const char *const ACTIONS[] = {"list",   "connect", "modify", "disconnect",
                                        "rename", "save",    "load",   NULL};
  MapOptions options = {0};
  const int count = command_parse(argc, argv,
                                  (const Option[]){{"interface", 'i', &options.interface},
                                                   {"router", 'r', &options.router},
                                                   {"all", 'a', .flag = &options.all},
                                                   {"json", .flag = &options.json},
                                                   CLIENT_OPTIONS(options.daemon),
                                                   {0}});
  if (count < 0) {
    return EXIT_USAGE;
  }
  const int action = count > 0 ? suggest_find(argv[0], ACTIONS) : -1;
  if (action < 0) {
    char remedy[128];
    suggest_remedy(count > 0 ? argv[0] : "", ACTIONS, remedy, sizeof remedy);
    return command_misuse("map", "%s; %s", count > 0 ? "there is no such action" : "name an action",
                          remedy);
  }
  if (count - 1 < FORMS[action].least || count - 1 > FORMS[action].most) {
    return command_misuse("map", "%s takes %s", ACTIONS[action], FORMS[action].operands);
  }
  if (options.json && count > 1) {
    return command_misuse("map", "--json goes with list alone, which then holds every signal");
  }
  return carry_out(&options, suggest_find(ACTIONS[action], REQUEST_NAMES), argv + 1, count - 1);
}

const Command map_command = {
    "map",
    "List, make and change connections on the mapping network",
    "Usage: livingloop map list [DEVICE | PATTERN]\n"
    "       livingloop map connect SOURCE DESTINATION [@PROPERTY VALUE...]\n"
    "       livingloop map modify SOURCE DESTINATION @PROPERTY VALUE...\n"
    "       livingloop map disconnect SOURCE DESTINATION\n"
    "       livingloop map rename OLD NEW\n"
    "       livingloop map save|load NAME\n"
    "\n"
    "Signals are named /tstick/1/raw/piezo, or synth.1/cutoff if they are libmapper's.\n"
    "The daemon's own may go without its name: /loop/1/gain.\n"
    "Put an expression in quotes, and in brackets if it starts with a minus: '(-x)'.\n"
    "\n"
    "  @scaling bypass | linear [[FROM TO] FROM TO] | auto [FROM TO] | EXPRESSION\n"
    "  @calibration 0|1     @clipping none|minimum|maximum|both [LOW HIGH]\n"
    "  @muted 0|1           @combine latest|sum|mean|product|min|max|join\n"
    "  @rate HZ             @curve EXPONENT     @invert 0|1     @mode GESTURE\n"
    "\n"
    "  -i, --interface IF  join the bus here, and not where the daemon has\n"
    "  -r, --router NAME   the router to ask, such as /router/2\n"
    "  -a, --all           list the gig's, the pedal's and the patch's bindings too\n"
    "      --json          list everything as JSON\n" CLIENT_USAGE,
    run,
};
