// SPDX-License-Identifier: MIT
// Keeps the gig's controllers connected, passes on what they send, and drives the SoftStep.
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "daemon/service.h"
#include "io/hand_back.h"
#include "midi/midi_part.h"
#include "midi/ports.h"
#include "rig/rig_settings.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// One turn reads all that the kernel can hold, so that no release is left waiting behind its press.
enum { MAX_SENDERS = 64, MAX_EVENTS_IN_TURN = 2048, NO_PORT = -1, NAMES_SIZE = 400 };

static const double RETRY_SECONDS = 1;

typedef struct {
  Daemon *daemon;
  Midi *midi;
  const MidiSettings *settings;
  Sequencer *sequencer; ///< Null while the machine has none.
  double scan_time;     ///< When to look for the sequencer and the ports again.
  int softstep;         ///< The SoftStep's port, or NO_PORT.
  SequencerPort softstep_port;
  bool tried_rawmidi;
  SoftStepDriver driver;
  int senders[MAX_SENDERS]; ///< The other ports that have sent something.
  size_t sender_count;
  char status[2 * NAMES_SIZE + 32];
  bool has_backlog, said_absent, said_hint;
} MidiService;

typedef struct {
  char connected[NAMES_SIZE], missing[NAMES_SIZE];
  bool refused;
} Roll;

static bool wants_controller(const MidiSettings *settings) {
  return midi_settings_use_softstep(settings) || settings->connect.count > 0;
}

static void add_name(char *names, const char *name) {
  const size_t used = strlen(names);
  snprintf(names + used, NAMES_SIZE - used, "%s%s", used ? ", " : "", name);
}

static void note_refusal(Roll *roll, const SequencerPort *port, const Error *error) {
  log_standing("midi/refused", "cannot connect to %s: %s", port->name, error->text);
  roll->refused = true;
}

static void take_softstep(MidiService *service, Roll *roll, const SequencerPort *port) {
  Error error;
  if (port->is_in_use) {
    error_format(&error, "another livingloopd is playing it; stop that one");
  } else if ((!port->receives || sequencer_open_output(service->sequencer, port,
                                                       service->settings->rawmidi, &error)) &&
             sequencer_listen(service->sequencer, port->id, &error)) {
    service->softstep = port->id;
    service->softstep_port = *port;
    service->tried_rawmidi = service->settings->rawmidi;
    driver_open(&service->driver, service->settings);
    midi_greet_softstep(service->midi, port_kind(port->client, port->name) == PORT_OLD_SOFTSTEP,
                        clock_now());
    return;
  }
  sequencer_close_output(service->sequencer);
  note_refusal(roll, port, &error);
}

static void find_softstep(MidiService *service, Roll *roll, const SequencerPort *ports,
                          size_t count) {
  const char *device = service->settings->device;
  for (const SequencerPort *port = ports; port < ports + count; port++) {
    if (!port->sends || !port_is_softstep(device, port->client, port->name)) {
      continue;
    }
    if (service->softstep == NO_PORT) {
      take_softstep(service, roll, port);
    }
    if (service->softstep == port->id) {
      add_name(roll->connected, port->name);
      return;
    }
  }
  add_name(roll->missing, device ? device : "a SoftStep");
}

static void find_named(MidiService *service, Roll *roll, const char *name,
                       const SequencerPort *ports, size_t count) {
  bool found = false;
  for (const SequencerPort *port = ports; port < ports + count; port++) {
    if (!port->sends || !port_matches(name, port->client, port->name) ||
        port_kind(port->client, port->name) == PORT_SOFTSTEP_LOADER) {
      continue;
    }
    Error error;
    if (sequencer_listen(service->sequencer, port->id, &error)) {
      add_name(roll->connected, port->name);
      found = true;
    } else {
      note_refusal(roll, port, &error);
    }
  }
  if (!found) {
    add_name(roll->missing, name);
  }
}

static void hint_at_softstep(MidiService *service, const SequencerPort *ports, size_t count) {
  for (size_t i = 0; i < count && !service->said_hint; i++) {
    if (port_is_softstep(NULL, ports[i].client, ports[i].name)) {
      log_info("a SoftStep is plugged in; to play it, put `midi: {controller: softstep}` in the "
               "gig");
      service->said_hint = true;
    }
  }
}

static void report(MidiService *service, const Roll *roll) {
  char status[sizeof service->status];
  snprintf(status, sizeof status, "%s%s%s%s", roll->connected,
           roll->connected[0] && roll->missing[0] ? "; " : "",
           roll->missing[0] ? "waiting for " : "", roll->missing);
  midi_publish_status(service->midi, roll->missing[0] ? CONTROLLER_WAITING : CONTROLLER_CONNECTED,
                      status);
  if (strcmp(status, service->status) != 0) {
    memcpy(service->status, status, sizeof status);
    if (roll->connected[0]) {
      log_info("MIDI: connected to %s", roll->connected);
    }
    if (roll->missing[0]) {
      log_standing("midi/missing",
                   "MIDI: waiting for %s; plug it in, or compare the name with `aconnect -i`",
                   roll->missing);
    } else {
      log_withdraw("midi/missing");
    }
  }
}

static void scan(MidiService *service, double now) {
  const MidiSettings *settings = service->settings;
  size_t count = 0;
  SequencerPort *ports = sequencer_list(service->sequencer, &count);
  Roll roll = {0};
  if (midi_settings_use_softstep(settings)) {
    find_softstep(service, &roll, ports, count);
  }
  const SettingText *names = settings->connect.items;
  for (size_t i = 0; i < settings->connect.count; i++) {
    find_named(service, &roll, names[i].text, ports, count);
  }
  if (wants_controller(settings)) {
    report(service, &roll);
  } else {
    hint_at_softstep(service, ports, count);
  }
  free(ports);
  log_withdraw("midi/sequencer");
  if (!roll.refused) {
    log_withdraw("midi/refused");
  }
  service->scan_time = roll.refused ? now + RETRY_SECONDS : INFINITY;
}

static void lose_port(MidiService *service, int port, double time) {
  if (port == service->softstep) {
    midi_abandon(service->midi, MIDI_FROM_SOFTSTEP, time);
    sequencer_close_output(service->sequencer);
    service->softstep = NO_PORT;
    log_withdraw("midi/ignored");
  }
  for (size_t i = 0; i < service->sender_count; i++) {
    if (service->senders[i] == port) {
      midi_abandon(service->midi, port, time);
      service->senders[i] = service->senders[--service->sender_count];
      break;
    }
  }
}

// What was lost may have been a release or a replug, so every port starts afresh.
static void recover_from_overrun(MidiService *service, double time) {
  log_warning(
      "MIDI arrived faster than it was read, and some was lost; held switches are released");
  while (service->sender_count > 0) {
    lose_port(service, service->senders[0], time);
  }
  if (service->softstep != NO_PORT) {
    lose_port(service, service->softstep, time);
  }
}

static void pass_on(MidiService *service, const SequencerEvent *event) {
  if (event->port == service->softstep) {
    if (midi_receive(service->midi, MIDI_FROM_SOFTSTEP, event->bytes, event->size, event->time)) {
      driver_note_answer(&service->driver);
    }
    return;
  }
  size_t known = 0;
  while (known < service->sender_count && service->senders[known] != event->port) {
    known++;
  }
  if (known == service->sender_count && known < MAX_SENDERS) {
    service->senders[service->sender_count++] = event->port;
  }
  midi_receive(service->midi, event->port, event->bytes, event->size, event->time);
}

static void read_events(void *context) {
  MidiService *service = context;
  SequencerEvent event;
  const double start_time = clock_now();
  int count = 0;
  for (; count < MAX_EVENTS_IN_TURN && sequencer_read(service->sequencer, &event); count++) {
    if (event.kind == SEQUENCER_MESSAGE) {
      pass_on(service, &event);
      continue;
    }
    service->scan_time = 0;
    if (event.kind == SEQUENCER_PORT_GONE) {
      lose_port(service, event.port, event.time);
    } else if (event.kind == SEQUENCER_OVERRUN) {
      recover_from_overrun(service, event.time);
    }
  }
  // alsa-lib reads ahead, so what is left may not show on the descriptor.
  service->has_backlog = count == MAX_EVENTS_IN_TURN;
  // The release of a tap that was read late must come out before the router takes it for a hold.
  if (!service->has_backlog) {
    midi_part.poll(service->midi, start_time);
  }
}

static void open_sequencer(MidiService *service, double now) {
  const RigSettings *rig = gig_section(rig_gig(daemon_rig(service->daemon)), &rig_settings);
  Error error;
  service->sequencer = sequencer_open(rig->jack.name, true, &error);
  if (service->sequencer) {
    reactor_watch(daemon_reactor(service->daemon), sequencer_fd(service->sequencer), read_events,
                  service);
    return;
  }
  service->scan_time = now + RETRY_SECONDS;
  const bool wanted = wants_controller(service->settings);
  if (wanted) {
    midi_publish_status(service->midi, CONTROLLER_NO_SEQUENCER, error.text);
  }
  error_format_prefix(&error, "MIDI comes from the midi_in port only: ");
  if (wanted) {
    log_standing("midi/sequencer", "%s", error.text);
  } else if (!service->said_absent) {
    log_info("%s", error.text);
  }
  service->said_absent = true;
}

// One SoftStep is known to have ignored mode messages from the sequencer, and obeyed them through
// rawmidi.
static bool fall_back_on_rawmidi(MidiService *service) {
  const SequencerPort *port = &service->softstep_port;
  if (service->tried_rawmidi || port->card < 0) {
    return false;
  }
  service->tried_rawmidi = true;
  Error error;
  if (!sequencer_open_output(service->sequencer, port, true, &error)) {
    log_warning("cannot try the SoftStep through %s", error.text);
    sequencer_open_output(service->sequencer, port, false, NULL);
    return false;
  }
  log_info("the SoftStep has not answered through the sequencer, so it is asked through rawmidi; "
           "`midi: {rawmidi: true}` does that at once");
  driver_open(&service->driver, service->settings);
  return true;
}

static void drive_softstep(MidiService *service, double now) {
  SoftStepIndicators indicators;
  midi_draw(service->midi, &indicators);
  DriverMessage message;
  if (driver_next(&service->driver, &indicators, now, &message) &&
      !sequencer_send(service->sequencer, message.bytes, message.size)) {
    log_debug("the SoftStep did not take a message");
  }
  if (driver_ready_time(&service->driver) > now) {
    reactor_wake_at(daemon_reactor(service->daemon), driver_ready_time(&service->driver));
  }
  if (driver_is_ignored(&service->driver, now) && !fall_back_on_rawmidi(service)) {
    log_standing("midi/ignored",
                 "the SoftStep has not answered the request for hosted mode; if "
                 "its pads do nothing, replug it or try `controller: softstep-notes`");
  } else {
    log_withdraw("midi/ignored");
  }
}

static void tick(void *context, double now) {
  MidiService *service = context;
  if (service->has_backlog) {
    read_events(service);
  }
  if (now >= service->scan_time && !service->sequencer) {
    open_sequencer(service, now);
  }
  if (now >= service->scan_time && service->sequencer) {
    scan(service, now);
  }
  if (service->softstep != NO_PORT) {
    drive_softstep(service, clock_now());
  }
}

static void attach(MidiService *service) {
  const Rig *rig = daemon_rig(service->daemon);
  service->midi = rig_part(rig, &midi_part);
  service->settings = gig_section(rig_gig(rig), &midi_settings);
  service->scan_time = service->settings->controller == CONTROLLER_NONE ? INFINITY : 0;
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  MidiService *service = mem_new(1, sizeof *service);
  service->daemon = daemon;
  service->softstep = NO_PORT;
  attach(service);
  tick(service, clock_now());
  return service;
}

static void stop(void *context) {
  MidiService *service = context;
  if (service->softstep != NO_PORT) {
    hand_back(service->sequencer, &service->driver);
  }
  if (service->sequencer) {
    reactor_unwatch(daemon_reactor(service->daemon), sequencer_fd(service->sequencer));
    sequencer_close(service->sequencer);
  }
  log_withdraw("midi/");
  free(service);
}

static bool move(void *context, Rig *old) {
  (void)old;
  MidiService *service = context;
  const MidiSettings *settings = gig_section(rig_gig(daemon_rig(service->daemon)), &midi_settings);
  if (!midi_settings_share_devices(service->settings, settings)) {
    return false;
  }
  const Midi *old_midi = service->midi;
  attach(service);
  if (service->softstep != NO_PORT) {
    midi_adopt_softstep(service->midi, old_midi);
  }
  tick(service, clock_now());
  return true;
}

const Service midi_service = {
    .name = "midi", .start = start, .stop = stop, .tick = tick, .move = move};
