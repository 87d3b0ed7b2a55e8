// SPDX-License-Identifier: MIT
// The OSC port, the MIDI controllers and the keyboard pedals.
#include "io/input_device.h"
#include "io/sequencer.h"
#include "midi/keyboard_part.h"
#include "midi/midi_settings.h"
#include "midi/ports.h"
#include "osc/osc_settings.h"
#include "tools/client/client.h"
#include "tools/commands/doctor/checkup.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// errno's value, or 0.
static int try_binding(const struct sockaddr_in *place) {
  const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const int cause = fd >= 0 && bind(fd, (const void *)place, sizeof *place) == 0 ? 0 : errno;
  if (fd >= 0) {
    close(fd);
  }
  return cause;
}

// What a running daemon says at `address`, or null. The caller frees it.
static char *ask_daemon(const Checkup *checkup, const char *address) {
  Client *client = client_open(&(ClientOptions){.gig = gig_path(checkup->gig)}, NULL);
  Error error;
  char *text = client ? client_get_text(client, address, &error) : NULL;
  client_close(client);
  return text;
}

void examine_osc_port(Checkup *checkup) {
  OscPolicy policy;
  Error error;
  int line = 0;
  if (!osc_policy_read(gig_section(checkup->gig, &osc_settings), &policy, &line, &error)) {
    checkup_report(checkup, VERDICT_FAILURE, "OSC port", NULL, "%s", error.text);
    return;
  }
  const int port = ntohs(policy.place.sin_port);
  const int cause = try_binding(&policy.place);
  char *jack = cause == EADDRINUSE ? ask_daemon(checkup, "/status/jack") : NULL;
  checkup->daemon_runs = jack != NULL;
  if (jack) {
    checkup_report(checkup, VERDICT_OK, "OSC port", NULL, "livingloopd answers on %d (JACK: %s)",
                   port, jack);
  } else if (cause == 0) {
    checkup_report(checkup, VERDICT_OK, "OSC port", NULL, "%d is free; no daemon is running", port);
  } else if (cause == EADDRINUSE) {
    checkup_report(checkup, VERDICT_FAILURE, "OSC port",
                   "stop it (`ss -ulp` names it), or set osc.port", "another program holds %d",
                   port);
  } else {
    checkup_report(checkup, VERDICT_FAILURE, "OSC port", "check osc.listen and osc.port",
                   "cannot listen on %d: %s", port, strerror(cause));
  }
  free(jack);
}

typedef bool (*PortTest)(const char *wanted, const char *client, const char *port);

static const SequencerPort *find_port(const SequencerPort *ports, size_t count, PortTest test,
                                      const char *wanted) {
  for (size_t i = 0; i < count; i++) {
    if (ports[i].sends && test(wanted, ports[i].client, ports[i].name)) {
      return &ports[i];
    }
  }
  return NULL;
}

static void report_port(Checkup *checkup, const SequencerPort *port, const char *wanted) {
  if (port) {
    checkup_report(checkup, VERDICT_OK, "controller", NULL, "%s:%s is plugged in%s", port->client,
                   port->name, port->is_in_use ? ", and the daemon has it" : "");
  } else {
    checkup_report(checkup, VERDICT_FAILURE, "controller",
                   "check its cable; `livingloop midi` lists what is there", "%s is not plugged in",
                   wanted);
  }
}

// Opening it would take it from the daemon, so that is done only to learn why it cannot be read.
static void report_keyboard(Checkup *checkup, const InputListing *listing, const char *wanted) {
  Error error = {""};
  if (!listing) {
    checkup_report(checkup, VERDICT_FAILURE, "controller",
                   "check its cable; `livingloop midi` lists what is there", "%s is not plugged in",
                   wanted);
  } else if (access(listing->path, R_OK) == 0) {
    checkup_report(checkup, VERDICT_OK, "controller", NULL, "%s is plugged in", listing->name);
  } else {
    InputDevice *device = input_open(listing, &error);
    if (device) {
      input_close(device);
    }
    checkup_report(checkup, VERDICT_FAILURE, "controller", NULL, "%s", error.text);
  }
}

// Returns whether the gig has any.
static bool examine_keyboards(Checkup *checkup) {
  const KeyboardSettings *settings = gig_section(checkup->gig, &keyboard_settings);
  const SettingText *names = settings->names.items;
  size_t count = 0;
  InputListing *listings = input_list(&count);
  for (size_t i = 0; i < settings->names.count; i++) {
    size_t found = 0;
    while (found < count && !input_matches(&listings[found], names[i].text)) {
      found++;
    }
    report_keyboard(checkup, found < count ? &listings[found] : NULL, names[i].text);
  }
  free(listings);
  return settings->names.count > 0;
}

void examine_controller(Checkup *checkup) {
  const MidiSettings *settings = gig_section(checkup->gig, &midi_settings);
  const bool softstep = midi_settings_use_softstep(settings);
  const bool has_keyboards = examine_keyboards(checkup);
  const bool has_midi =
      settings->controller != CONTROLLER_NONE && (softstep || settings->connect.count > 0);
  if (!has_midi && !has_keyboards) {
    checkup_report(checkup, VERDICT_WARNING, "controller",
                   "for a SoftStep, put `midi: {controller: softstep}` in the gig",
                   "the gig names none, so only OSC and the midi_in port work the loops");
  }
  if (!has_midi) {
    return;
  }
  Error error;
  Sequencer *sequencer = sequencer_open("livingloop doctor", false, &error);
  if (!sequencer) {
    checkup_report(checkup, VERDICT_FAILURE, "controller", NULL, "%s", error.text);
    return;
  }
  size_t count = 0;
  SequencerPort *ports = sequencer_list(sequencer, &count);
  if (softstep) {
    report_port(checkup, find_port(ports, count, port_is_softstep, settings->device),
                "the SoftStep");
  }
  const SettingText *names = settings->connect.items;
  for (size_t i = 0; i < settings->connect.count; i++) {
    report_port(checkup, find_port(ports, count, port_matches, names[i].text), names[i].text);
  }
  free(ports);
  sequencer_close(sequencer);
}
