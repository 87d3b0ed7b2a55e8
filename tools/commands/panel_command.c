// SPDX-License-Identifier: MIT
// `livingloop panel`: the looper in a browser, and OSCQuery. `livingloop play`: the daemon with it.
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "tools/client/daemon_process.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/panel/detached.h"
#include "tools/panel/discovery.h"
#include "tools/panel/invitation.h"
#include "tools/panel/web_server.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DEFAULT_PORT = 9771 };

typedef struct {
  ClientOptions daemon;
  const char *listen;
  const char *host_name;
  const char *interface;
  bool new_token;
  bool no_browser;
  bool opens_browser;
  bool starts_at_setup;
} PanelOptions;

static bool has_page(const char *folder, Error *error) {
  char *path = mem_format("%s/index.html", folder);
  const bool found = access(path, R_OK) == 0;
  free(path);
  return found || error_set(error, "the page is missing from %s; install livingloop again", folder);
}

static void open_browser(const Listener *listener, const char *token, const char *view) {
  char *url = listener_own_url(listener, token);
  char *place = mem_format("%s#%s", url, view);
  detached_run((const char *const[]){"xdg-open", place, NULL}, -1);
  free(place);
  free(url);
}

static void invite(const PanelOptions *options, const Listener *listener, const char *token) {
  json_t *urls = listener_urls(listener, token, true);
  for (size_t i = 0; i < json_array_size(urls); i++) {
    printf("%s%s\n", json_string_value(json_array_get(urls, i)),
           options->starts_at_setup && !options->opens_browser ? "#setup" : "");
  }
  json_decref(urls);
  fflush(stdout);
  if (isatty(STDOUT_FILENO)) {
    json_t *invitations = invitations_new(listener, token);
    invitations_draw(invitations, stdout);
    json_decref(invitations);
  }
  if (options->opens_browser) {
    open_browser(listener, token, options->starts_at_setup ? "setup" : "stage");
  }
}

static bool serve(const PanelOptions *options, const Listener *listener, DaemonProcess *daemon,
                  Error *error) {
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
    const int signals = server_catch_signals(); // Whoever has read the URL may send one.
    invite(options, listener, guarded ? guard.token : NULL);
    Discovery *discovery = discovery_open(listener);
    served =
        server_run(signals, &(Site){folder, &guard, hub_mirror(hub), listener}, hub, daemon, error);
    discovery_close(discovery);
    hub_close(hub);
  }
  free(folder);
  return served;
}

static bool play(PanelOptions options, const Listener *listener, Error *error) {
  char *path = gig_writer_path(options.daemon.gig);
  // A gig that is named but missing is more likely misspelt than wanted.
  const bool has_gig =
      options.daemon.gig || gig_writer_begin(path, &options.starts_at_setup, error);
  options.daemon.gig = path;
  // A browser with no screen would be one that draws in this terminal.
  options.opens_browser = !options.no_browser && (getenv("DISPLAY") || getenv("WAYLAND_DISPLAY"));
  DaemonProcess daemon = {&options.daemon};
  bool played = has_gig && daemon_process_ensure(&daemon, error);
  if (played) {
    log_info("playing %s; open the URL below if no browser does. Ctrl-C stops %s.", path,
             daemon.child ? "the sound and the panel"
                          : "the panel, but not the daemon that was running");
    played = serve(&options, listener, &daemon, error);
  }
  daemon_process_stop(&daemon);
  free(path);
  return played;
}

static int run(int argc, char **argv) {
  const char *name = argv[0];
  const bool plays = strcmp(name, "play") == 0;
  PanelOptions options = {.listen = "127.0.0.1"};
  const char *port_text = NULL;
  const Option table[] = {
      {"port", 'p', &port_text},
      {"listen", 0, &options.listen},
      {"config", 'c', &options.daemon.gig},
      {"new-token", 0, NULL, &options.new_token},
      {"host-name", 0, &options.host_name},
      {"interface", 0, &options.interface},
      plays ? (Option){"no-browser", 0, NULL, &options.no_browser}
            : (Option){"osc-host", 0, &options.daemon.host},
      plays ? (Option){0} : (Option){"osc-port", 0, &options.daemon.port},
      {0},
  };
  const int operands = command_parse(argc, argv, table);
  double port = DEFAULT_PORT;
  double osc_port = 0;
  if (operands < 0 || !command_number("port", port_text, 0, 65535, &port) ||
      !command_number("osc-port", options.daemon.port, 1, 65535, &osc_port)) {
    return EXIT_USAGE;
  }
  if (operands > 0) {
    return command_misuse(name, "\"%s\" is not an option; a gig file goes after -c", argv[0]);
  }
  Error error;
  Listener listener;
  if (!listener_open(&listener, options.listen, (int)port, &error)) {
    return command_fail(&error);
  }
  const bool served = plays ? play(options, &listener, &error)
                            : serve(&options, &listener, &(DaemonProcess){0}, &error);
  close(listener.fd);
  return served ? EXIT_SUCCESS : command_fail(&error);
}

#define WEB_USAGE                                                                                  \
  "  -p, --port PORT       the web port (9771); 0 takes a free one\n"                              \
  "      --listen ADDRESS  where to listen (127.0.0.1); 0.0.0.0 lets a phone in,\n"                \
  "                        with the token in the URL and its QR code\n"                            \
  "      --new-token       replace the stored token, and ask for it even on loopback\n"            \
  "      --host-name NAME  answer to this name too, with the token\n"                              \
  "      --interface NAME  join the mapping bus here (where the daemon has)\n"

const Command play_command = {
    .name = "play",
    .summary = "Start the looper, and open its panel in a browser",
    .usage =
        "Usage: livingloop play [OPTION...]\n\n"
        "Starts the daemon unless it runs, serves the panel and opens it. The first time, it\n"
        "writes a gig and opens the Setup view. If that daemon dies, it is started again with\n"
        "its loops. Ctrl-C stops what it has started.\n\n"
        "  -c, --config GIG      the gig (~/.config/livingloop/gig.yaml, which systemd plays)\n"
        "      --no-browser      only print the URL\n" WEB_USAGE,
    .run = run,
};

const Command panel_command = {
    .name = "panel",
    .summary = "Show and play the looper in a browser, and serve OSCQuery",
    .usage = "Usage: livingloop panel [OPTION...]\n\n"
             "Serves the stage, mapping, rack and setup views of a daemon, and OSCQuery, and\n"
             "prints the URL to open. The daemon may start later, and may restart.\n\n" WEB_USAGE
             "      --osc-host HOST   where the daemon runs (127.0.0.1)\n"
             "      --osc-port PORT   its OSC port (9770)\n"
             "  -c, --config GIG      take both from this gig file, and have Setup write it\n",
    .run = run,
};
