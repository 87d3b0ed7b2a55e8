// SPDX-License-Identifier: MIT
#include "base/log.h"
#include "gig/gig.h"
#include "instrument/instrument.h"
#include "io/hand_back.h"
#include "midi/ports.h"
#include "tools/commands/midi/actions.h"

#include <stdlib.h>

static bool release_one(Sequencer *sequencer, const SequencerPort *port, bool rawmidi) {
  if (port->is_in_use) {
    log_info("%s stays in hosted mode, since a looper is playing it", port->name);
    return true;
  }
  Error error;
  if (!sequencer_open_output(sequencer, port, rawmidi, &error)) {
    log_error("cannot write to %s: %s", port->name, error.text);
    return false;
  }
  SoftStepDriver driver;
  driver_open_to_leave(&driver);
  if (!hand_back(sequencer, &driver)) {
    log_error("%s did not take the message; unplug it and plug it in again", port->name);
    return false;
  }
  // The daemon may have fallen back on rawmidi, and there is no answer to tell by.
  if (!rawmidi && port->card >= 0 && sequencer_open_output(sequencer, port, true, NULL)) {
    driver_open_to_leave(&driver);
    hand_back(sequencer, &driver);
  }
  log_info("%s has its own presets back", port->name);
  return true;
}

// Without `must_find`, a machine with nothing to release is as it should be.
static int release_all(const MidiSettings *settings, bool must_find) {
  Error error;
  Sequencer *sequencer = sequencer_open("livingloop midi", false, &error);
  if (!sequencer) {
    return must_find ? command_fail(&error) : EXIT_SUCCESS;
  }
  size_t count = 0;
  SequencerPort *ports = sequencer_list(sequencer, &count);
  bool found = false;
  bool released = true;
  for (const SequencerPort *port = ports; port < ports + count; port++) {
    if (port->receives && port_is_softstep(settings->device, port->client, port->name)) {
      found = true;
      released &= release_one(sequencer, port, settings->rawmidi);
    }
  }
  free(ports);
  sequencer_close(sequencer);
  if (must_find && !found) {
    log_error("no SoftStep is plugged in; `livingloop midi list` shows what is");
    return EXIT_FAILURE;
  }
  return released ? EXIT_SUCCESS : EXIT_FAILURE;
}

int midi_release(const char *gig_file) {
  Error error;
  Gig *gig = gig_load(GIG_SECTIONS, gig_file, &error);
  if (!gig) {
    return command_fail(&error);
  }
  const MidiSettings *settings = gig_section(gig, &midi_settings);
  const bool wanted = !gig_file || settings->controller == CONTROLLER_SOFTSTEP;
  const int status = wanted ? release_all(settings, !gig_file) : EXIT_SUCCESS;
  gig_free(gig);
  return status;
}
