// SPDX-License-Identifier: MIT
// `livingloop check`: sets up all that a gig describes, short of JACK and the network.
#include "cli/command.h"
#include "instrument/gig_check.h"
#include "instrument/instrument.h"
#include "scene/setlist_part.h"

#include <stdlib.h>

static int run(int argc, char **argv) {
  bool keys = false;
  const int count = command_parse(argc, argv, (const Option[]){{"keys", .flag = &keys}, {0}});
  if (count < 0) {
    return EXIT_USAGE;
  }
  if (keys && count == 0) {
    gig_print_reference(GIG_SECTIONS, stdout);
    return EXIT_SUCCESS;
  }
  if (count != 1) {
    return command_misuse("check", "name one gig file");
  }
  Error error;
  Gig *gig = gig_load(GIG_SECTIONS, argv[0], &error);
  Rig *rig = gig ? gig_check(gig, &error) : NULL;
  if (!rig || !setlist_check(rig, &error)) {
    rig_free(rig);
    return command_fail(&error);
  }
  gig_print(gig, stdout);
  rig_free(rig);
  return EXIT_SUCCESS;
}

const Command check_command = {
    .name = "check",
    .summary = "Check a gig file, and print the settings in effect",
    .usage = "Usage: livingloop check GIG\n"
             "       livingloop check --keys\n\n"
             "Loads the gig with its model, patch, bindings, first scene and set list. Prints\n"
             "the settings in effect and exits with 0, or says what is wrong and exits with 1.\n\n"
             "      --keys          list every key that a gig can have\n",
    .run = run,
};
