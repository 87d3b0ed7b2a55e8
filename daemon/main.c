// SPDX-License-Identifier: MIT
// livingloopd's command line.
#include "base/log.h"
#include "build_config.h"
#include "cli/command.h"
#include "daemon/daemon.h"

#include <stdlib.h>

static const char USAGE[] =
    "Usage: livingloopd [-c GIG] [--model FILE|builtin] [--fall-back]\n\n"
    "The Living Looper, as a JACK client. It listens for OSC on 127.0.0.1:9770 unless the gig\n"
    "says otherwise. SIGHUP reads the gig again; SIGTERM and Ctrl-C stop it.\n\n"
    "  -c, --config GIG    the gig file; without one, every setting has its default\n"
    "      --model MODEL   a RAVE export or `builtin`, in place of the gig's model\n"
    "      --fall-back     play without a model or patch that cannot be read, and warn\n"
    "  -h, --help          print this\n"
    "      --version       print the version\n";

int main(int argc, char **argv) {
  DaemonOptions options = {0};
  bool help = false;
  bool version = false;
  const Option table[] = {{"config", 'c', &options.gig},
                          {"model", 0, &options.model},
                          {"fall-back", .flag = &options.falls_back},
                          {"help", 'h', .flag = &help},
                          {"version", .flag = &version},
                          {0}};
  const int operands = command_parse(argc, argv, table);
  if (operands < 0) {
    return EXIT_USAGE;
  }
  if (help || version) {
    fputs(help ? USAGE : "livingloopd " BUILD_VERSION "\n", stdout);
    return EXIT_SUCCESS;
  }
  if (operands > 0) {
    log_error("\"%s\" is not an option; a gig file goes after -c", argv[0]);
    return EXIT_USAGE;
  }
  return daemon_run(&options);
}
