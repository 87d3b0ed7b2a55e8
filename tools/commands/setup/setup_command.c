// SPDX-License-Identifier: MIT
// `livingloop setup`: a gig with no editor.
#include "tools/client/daemon_process.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/commands/setup/modes.h"

#include <stdlib.h>

static int converse(const ClientOptions *daemon, bool for_panel) {
  Error error;
  SetupSession *setup = setup_open(daemon, &error);
  DaemonProcess process = {daemon, .quiet = true};
  const bool ready = setup && (for_panel || (gig_writer_begin(daemon->gig, NULL, &error) &&
                                             daemon_process_ensure(&process, &error)));
  const int status = !ready      ? command_fail(&error)
                     : for_panel ? setup_for_panel(setup)
                                 : setup_in_terminal(setup, daemon);
  setup_close(setup);
  daemon_process_stop(&process);
  return status;
}

static int run(int argc, char **argv) {
  ClientOptions daemon = {0};
  bool for_panel = false;
  const Option options[] = {{"config", 'c', &daemon.gig},
                            {"port", 'p', &daemon.port},
                            {"for-panel", .flag = &for_panel},
                            {0}};
  const int operands = command_parse(argc, argv, options);
  if (operands != 0) {
    return operands < 0 ? EXIT_USAGE : command_misuse("setup", "a gig file goes after -c");
  }
  if (daemon.port && !for_panel) {
    return command_misuse("setup", "the daemon's port is the gig's osc.port");
  }
  char *path = gig_writer_path(daemon.gig);
  daemon.gig = path;
  const int status = converse(&daemon, for_panel);
  free(path);
  return status;
}

const Command setup_command = {
    .name = "setup",
    .summary = "Choose the input, output, pedal and model, in a terminal",
    .usage = "Usage: livingloop setup [-c GIG]\n\n"
             "Asks for the inputs, which have live meters, and for the output, the pedal and the\n"
             "model, and learns the pedal's switches. Each answer is written to the gig and heard\n"
             "at once; a daemon is started meanwhile if none runs. It asks before it changes a\n"
             "file that a person wrote, and keeps a copy.\n\n"
             "  -c, --config GIG    the gig (~/.config/livingloop/gig.yaml, which systemd plays)\n",
    .run = run,
};
