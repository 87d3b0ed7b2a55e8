// SPDX-License-Identifier: MIT
#include "base/suggest.h"
#include "tools/commands/midi/actions.h"

#include <math.h>

static const char USAGE[] =
    "Usage: livingloop midi [watch [NAME]]       list the MIDI ports and show what arrives\n"
    "       livingloop midi list                 only list them, and the keyboard pedals\n"
    "       livingloop midi learn ADDRESS [HOW]  bind the next control that moves to ADDRESS\n"
    "       livingloop midi forget ADDRESS       drop what was learned from or for ADDRESS\n"
    "       livingloop midi release              give a SoftStep its presets back after a crash\n\n"
    "NAME is any part of a port's name. HOW is a mode (momentary, latching, press, tap,\n"
    "double_tap, hold or follow), `add` to keep the control's other bindings, and any keys of a\n"
    "binding, as in `min=0.2 max=0.8`. `learn` and `forget` talk to a running daemon.\n\n"
    "      --seconds N     stop watching, or waiting for a control, after N seconds\n" CLIENT_USAGE;

typedef enum { WATCH, LIST, LEARN, FORGET, RELEASE } Action;

static const char *const ACTION_NAMES[] = {"watch", "list", "learn", "forget", "release", NULL};
static const int MAX_OPERANDS[] = {[WATCH] = 1, [LEARN] = 32, [FORGET] = 1, [RELEASE] = 0};

static int run(int argc, char **argv) {
  ClientOptions client = {0};
  const char *seconds_text = NULL;
  const Option options[] = {{"seconds", 0, &seconds_text}, CLIENT_OPTIONS(client), {0}};
  const int count = command_parse(argc, argv, options);
  double seconds = INFINITY;
  if (count < 0 || !command_number("seconds", seconds_text, 0, 86400, &seconds)) {
    return EXIT_USAGE;
  }
  const int action = count > 0 ? suggest_find(argv[0], ACTION_NAMES) : WATCH;
  if (action < 0) {
    char remedy[128];
    suggest_remedy(argv[0], ACTION_NAMES, remedy, sizeof remedy);
    return command_misuse("midi", "unknown action \"%s\"; %s", argv[0], remedy);
  }
  if (count - 1 > MAX_OPERANDS[action]) {
    return command_misuse("midi", "\"%s\" is one word too many", argv[1 + MAX_OPERANDS[action]]);
  }
  const char *operand = count > 1 ? argv[1] : NULL;
  if (!operand && (action == LEARN || action == FORGET)) {
    return command_misuse("midi", "%s needs an address, such as /loop/1/record", argv[0]);
  }
  switch ((Action)action) {
  case LIST:
    return midi_list();
  case LEARN:
    return midi_learn(&client, argv + 1, count - 1, seconds);
  case FORGET:
    return midi_forget(&client, operand);
  case RELEASE:
    return midi_release(client.gig);
  default:
    return midi_watch(operand, seconds);
  }
}

const Command midi_command = {"midi", "List MIDI ports, show what arrives, and learn bindings",
                              USAGE, run};
