// SPDX-License-Identifier: MIT
// `livingloop panel`: the looper in a browser, and OSCQuery.
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "tools/panel/listener.h"
#include "tools/panel/web_server.h"

#include <stdlib.h>
#include <unistd.h>

enum { DEFAULT_PORT = 9771 };

typedef struct {
  ClientOptions daemon;
  const char *listen;
  const char *host_name;
  const char *interface;
  bool new_token;
} PanelOptions;

static bool has_page(const char *folder, Error *error) {
  char *path = mem_format("%s/index.html", folder);
  const bool found = access(path, R_OK) == 0;
  free(path);
  return found || error_set(error, "the page is missing from %s; install livingloop again", folder);
}

static bool serve(const PanelOptions *options, const Listener *listener, Error *error) {
  Guard guard = {.host_name = options->host_name};
  // A name of its own means a proxy or a tunnel, through which others reach even loopback.
  const bool guarded = !listener->loopback || options->host_name || options->new_token;
  if (guarded && !guard_require_token(&guard, options->new_token, error)) {
    return false;
  }
  char *folder = path_of_shared("panel", "tools/panel/page");
  Hub *hub = has_page(folder, error) ? hub_open(&options->daemon, options->interface, error) : NULL;
  bool served = false;
  if (hub) {
    listener_print_urls(listener, guarded ? guard.token : NULL);
    served = server_run(listener->fd, &(Site){folder, &guard, hub_mirror(hub)}, hub, error);
    hub_close(hub);
  }
  free(folder);
  return served;
}

static int run(int argc, char **argv) {
  PanelOptions options = {.listen = "127.0.0.1"};
  const char *port_text = NULL;
  const int operands = command_parse(argc, argv,
                                     (const Option[]){
                                         {"port", 'p', &port_text},
                                         {"listen", 0, &options.listen},
                                         {"host-name", 0, &options.host_name},
                                         {"new-token", 0, NULL, &options.new_token},
                                         {"interface", 0, &options.interface},
                                         {"osc-host", 0, &options.daemon.host},
                                         {"osc-port", 0, &options.daemon.port},
                                         {"config", 'c', &options.daemon.gig},
                                         {0},
                                     });
  double port = DEFAULT_PORT;
  double osc_port = 0;
  if (operands < 0 || !command_number("port", port_text, 0, 65535, &port) ||
      !command_number("osc-port", options.daemon.port, 1, 65535, &osc_port)) {
    return EXIT_USAGE;
  }
  if (operands > 0) {
    return command_misuse("panel", "\"%s\" is not an option", argv[0]);
  }
  Error error;
  Listener listener;
  if (!listener_open(&listener, options.listen, (int)port, &error)) {
    return command_fail(&error);
  }
  const bool served = serve(&options, &listener, &error);
  close(listener.fd);
  return served ? EXIT_SUCCESS : command_fail(&error);
}

const Command panel_command = {
    .name = "panel",
    .summary = "Show and play the looper in a browser, and serve OSCQuery",
    .usage = "Usage: livingloop panel [OPTION...]\n\n"
             "Serves the stage, mapping and rack views of a running daemon, and OSCQuery, and\n"
             "prints the URL to open. The daemon may start later, and may restart.\n\n"
             "  -p, --port PORT       the web port (9771); 0 takes a free one\n"
             "      --listen ADDRESS  where to listen (127.0.0.1); 0.0.0.0 lets a phone in,\n"
             "                        with the token in the URL\n"
             "      --new-token       replace the stored token, and ask for it even on loopback\n"
             "      --host-name NAME  answer to this name too, with the token\n"
             "      --interface NAME  join the mapping bus here (where the daemon has)\n"
             "      --osc-host HOST   where the daemon runs (127.0.0.1)\n"
             "      --osc-port PORT   its OSC port (9770)\n"
             "  -c, --config GIG      take both from this gig file\n",
    .run = run,
};
