// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "base/log.h"
#include "io/input_device.h"
#include "io/sequencer.h"
#include "midi/midi_control.h"
#include "midi/ports.h"
#include "midi/softstep/pads.h"
#include "tools/commands/midi/actions.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_SHOWN_BYTES = 48, CLOCK = 0xF8, ACTIVE_SENSING = 0xFE };

typedef struct {
  Sequencer *sequencer;
  const char *name;
  SequencerPort *ports;
  size_t count;
  double start;
  bool said_clock;
} Monitor;

static const char *note_on(const SequencerPort *port) {
  switch (port_kind(port->client, port->name)) {
  case PORT_SOFTSTEP:
    return "a SoftStep";
  case PORT_OLD_SOFTSTEP:
    return "a SoftStep with old firmware";
  case PORT_SOFTSTEP_LOADER:
    return "a SoftStep that is updating its firmware";
  default:
    return port->sends ? NULL : "sends nothing";
  }
}

static void print_port(const char *prefix, const SequencerPort *port) {
  const char *note = note_on(port);
  printf("%s%s:%s", prefix, port->client, port->name);
  if (note) {
    printf("  (%s)", note);
  }
  puts(port->is_in_use ? "  [connected to the looper]" : "");
}

static void print_keyboards(void) {
  size_t count = 0;
  InputListing *listings = input_list(&count);
  for (size_t i = 0; i < count; i++) {
    if (!listings[i].is_built_in) {
      printf("%s  (has keys, for `keyboards`)\n", listings[i].line);
    }
  }
  free(listings);
}

static bool open_and_list(Monitor *monitor) {
  print_keyboards();
  Error error;
  monitor->sequencer = sequencer_open("livingloop midi", false, &error);
  if (!monitor->sequencer) {
    command_fail(&error);
    return false;
  }
  monitor->ports = sequencer_list(monitor->sequencer, &monitor->count);
  for (size_t i = 0; i < monitor->count; i++) {
    print_port("", &monitor->ports[i]);
  }
  if (monitor->count == 0) {
    log_info("there are no MIDI ports; plug a controller in");
  }
  return true;
}

static int finish(Monitor *monitor) {
  free(monitor->ports);
  sequencer_close(monitor->sequencer);
  return EXIT_SUCCESS;
}

int midi_list(void) {
  Monitor monitor = {0};
  return open_and_list(&monitor) ? finish(&monitor) : EXIT_FAILURE;
}

static const SequencerPort *find(const SequencerPort *ports, size_t count, int id) {
  for (size_t i = 0; i < count; i++) {
    if (ports[i].id == id) {
      return &ports[i];
    }
  }
  return NULL;
}

static bool listen_to(const Monitor *monitor, const SequencerPort *port) {
  if (!port->sends || port_kind(port->client, port->name) == PORT_SOFTSTEP_LOADER ||
      (monitor->name && !port_matches(monitor->name, port->client, port->name))) {
    return false;
  }
  Error error;
  if (!sequencer_listen(monitor->sequencer, port->id, &error)) {
    log_warning("cannot listen to %s: %s", port->name, error.text);
  }
  return true;
}

static void follow_ports(Monitor *monitor) {
  size_t count = 0;
  SequencerPort *ports = sequencer_list(monitor->sequencer, &count);
  for (size_t i = 0; i < monitor->count; i++) {
    if (!find(ports, count, monitor->ports[i].id)) {
      printf("unplugged: %s:%s\n", monitor->ports[i].client, monitor->ports[i].name);
    }
  }
  for (size_t i = 0; i < count; i++) {
    listen_to(monitor, &ports[i]);
    if (!find(monitor->ports, monitor->count, ports[i].id)) {
      print_port("plugged in: ", &ports[i]);
    }
  }
  free(monitor->ports);
  monitor->ports = ports;
  monitor->count = count;
}

static void print_meaning(const SequencerPort *port, const SequencerEvent *event) {
  MidiControl control;
  double value = 0;
  if (!midi_control_decode(event->bytes, event->size, &control, &value)) {
    fputs(event->bytes[0] == CLOCK ? "  clock; further ticks are not shown" : "", stdout);
    return;
  }
  char address[MIDI_ADDRESS_SIZE];
  midi_control_format(control, address);
  printf("%s  %s %.3g", event->size < 3 ? "   " : "", address, value);
  const int pad = control.kind == MIDI_CC ? pads_find(control.number) : -1;
  if (port && port_is_softstep(NULL, port->client, port->name) && pad >= 0 && pad < PAD_COUNT) {
    printf("  (a sensor of pad %d)", pads_label(pad));
  }
}

static void print_message(Monitor *monitor, const SequencerEvent *event) {
  if (event->size == 0 || event->bytes[0] == ACTIVE_SENSING ||
      (event->bytes[0] == CLOCK && monitor->said_clock)) {
    return;
  }
  monitor->said_clock |= event->bytes[0] == CLOCK;
  const SequencerPort *port = find(monitor->ports, monitor->count, event->port);
  printf("%8.3f  %-24s ", event->time - monitor->start, port ? port->name : "?");
  for (size_t i = 0; i < event->size && i < MAX_SHOWN_BYTES; i++) {
    printf(" %02X", event->bytes[i]);
  }
  fputs(event->size > MAX_SHOWN_BYTES ? " ..." : "", stdout);
  print_meaning(port, event);
  putchar('\n');
}

int midi_watch(const char *name, double seconds) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  Monitor monitor = {.name = name, .start = clock_now()};
  if (!open_and_list(&monitor)) {
    return EXIT_FAILURE;
  }
  bool found = false;
  for (size_t i = 0; i < monitor.count; i++) {
    found |= listen_to(&monitor, &monitor.ports[i]);
  }
  if (name && !found) {
    log_warning("no port that sends has \"%s\" in its name; waiting for one", name);
  }
  log_info("press a switch or move a pedal; Ctrl-C ends this");
  while (clock_now() - monitor.start < seconds) {
    SequencerEvent event;
    if (!sequencer_read(monitor.sequencer, &event)) {
      poll(&(struct pollfd){.fd = sequencer_fd(monitor.sequencer), .events = POLLIN}, 1, 100);
    } else if (event.kind == SEQUENCER_MESSAGE) {
      print_message(&monitor, &event);
    } else {
      follow_ports(&monitor);
    }
  }
  return finish(&monitor);
}
