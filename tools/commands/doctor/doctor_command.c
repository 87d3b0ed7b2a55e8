// SPDX-License-Identifier: MIT
// `livingloop doctor`: the soundcheck.
#include "cli/command.h"
#include "instrument/instrument.h"
#include "jack/server.h"
#include "tools/commands/doctor/checkup.h"

#include <stdlib.h>

static int run(int argc, char **argv) {
  const char *path = NULL;
  const char *model = NULL;
  const char *seconds = NULL;
  const Option options[] = {
      {"config", 'c', &path}, {"model", 0, &model}, {"seconds", 0, &seconds}, {0}};
  Checkup checkup = {.listen_seconds = 4};
  const int operands = command_parse(argc, argv, options);
  if (operands < 0 || !command_number("seconds", seconds, 0.1, 60, &checkup.listen_seconds)) {
    return EXIT_USAGE;
  }
  if (operands > 0) {
    return command_misuse("doctor", "a gig file goes after -c");
  }
  Error error;
  Gig *gig = gig_load(GIG_SECTIONS, path, &error);
  if (!gig || (model && !gig_override(gig, "model", model, &error))) {
    gig_free(gig);
    return command_fail(&error);
  }
  checkup.gig = gig;
  server_choose_library(checkup_jack(&checkup));
  examine_osc_port(&checkup);
  examine_controller(&checkup);
  examine_governor(&checkup);
  examine_gig_and_model(&checkup);
  examine_jack_and_input(&checkup);
  examine_realtime_rights(&checkup);
  gig_free(gig);
  const int failures = checkup.counts[VERDICT_FAILURE];
  printf("\n%s: %d to mend, %d to look at.\n", failures ? "Not ready" : "Ready to play", failures,
         checkup.counts[VERDICT_WARNING]);
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}

const Command doctor_command = {
    .name = "doctor",
    .summary = "The soundcheck: is this machine ready for the gig?",
    .usage =
        "Usage: livingloop doctor [-c GIG] [--model MODEL] [--seconds N]\n\n"
        "Reports on the OSC port, the controller, the CPU governor, the model, JACK, the wires,\n"
        "the input level and real-time rights, each with its remedy. It works with the daemon\n"
        "running or not, and exits with 1 if something keeps the gig from playing.\n\n"
        "  -c, --config GIG    the gig to check for\n"
        "      --model MODEL   in place of the gig's model\n"
        "      --seconds N     how long to listen to the input (4)\n",
    .run = run,
};
