// SPDX-License-Identifier: MIT
// Sends MIDI clock to the sequencer ports that the gig's `midi.clock` names. The control thread is
// not punctual, so it leaves each message on the kernel's queue some time ahead.
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "daemon/service.h"
#include "engine/engine.h"
#include "engine/time/song.h"
#include "io/sequencer.h"
#include "midi/midi_settings.h"
#include "midi/ports.h"
#include "rig/rig_settings.h"

#include <math.h>
#include <stdlib.h>

static const char TOPIC[] = "clock/missing";
static const double AHEAD_SECONDS = 0.03;
static const double RETRY_SECONDS = 1;

typedef struct {
  Daemon *daemon;
  Sequencer *sequencer; ///< Null while the machine has none, or the gig names no port.
  double scan_time;
  ClockSender sender;
  double latest_time; ///< The time of the latest message that was queued.
} ClockService;

static const SettingList *names_of(const Rig *rig) {
  return &((const MidiSettings *)gig_section(rig_gig(rig), &midi_settings))->clock;
}

static bool connect_named(ClockService *service, const char *name, const SequencerPort *ports,
                          size_t count, Error *error) {
  bool found = false;
  error_format(error, "plug it in, or compare the name with `aconnect -o`");
  for (const SequencerPort *port = ports; port < ports + count; port++) {
    if (port->receives && port_matches(name, port->client, port->name) &&
        port_kind(port->client, port->name) != PORT_SOFTSTEP_LOADER) {
      found |= sequencer_add_output(service->sequencer, port->id, error);
    }
  }
  return found;
}

static void scan(ClockService *service, double now) {
  const Rig *rig = daemon_rig(service->daemon);
  Error error;
  service->scan_time = now + RETRY_SECONDS;
  if (!service->sequencer) {
    const RigSettings *settings = gig_section(rig_gig(rig), &rig_settings);
    char *name = mem_format("%s clock", settings->jack.name);
    service->sequencer = sequencer_open(name, false, &error);
    free(name);
  }
  if (!service->sequencer) {
    log_standing(TOPIC, "MIDI clock goes to the midi_out port only: %s", error.text);
    return;
  }
  size_t count = 0;
  SequencerPort *ports = sequencer_list(service->sequencer, &count);
  const SettingText *names = names_of(rig)->items;
  bool whole = true;
  for (size_t i = 0; i < names_of(rig)->count; i++) {
    if (!connect_named(service, names[i].text, ports, count, &error) && whole) {
      whole = false;
      log_standing(TOPIC, "MIDI clock: waiting for %s; %s", names[i].text, error.text);
    }
  }
  free(ports);
  if (whole) {
    log_withdraw(TOPIC);
    service->scan_time = INFINITY;
  }
}

static void tick(void *context, double now) {
  ClockService *service = context;
  for (SequencerEvent event; service->sequencer && sequencer_read(service->sequencer, &event);) {
    service->scan_time = event.kind == SEQUENCER_MESSAGE ? service->scan_time : 0;
  }
  if (now >= service->scan_time) {
    scan(service, now);
  }
  const Song *song = engine_song(rig_engine(daemon_rig(service->daemon)));
  uint8_t status = 0;
  double time = 0;
  while (service->sequencer &&
         song_next_message(song, &service->sender, AHEAD_SECONDS, &status, &time)) {
    // The queue sorts by time, so jitter in the audio's clock could reorder the messages.
    service->latest_time = fmax(time, service->latest_time + 1e-4);
    sequencer_send_at(service->sequencer, &status, 1, service->latest_time);
  }
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  const ClockService service = {daemon,
                                .scan_time = names_of(daemon_rig(daemon))->count ? 0 : INFINITY};
  return mem_copy(&service, sizeof service);
}

static void stop(void *context) {
  ClockService *service = context;
  if (service->sender.running) {
    sequencer_send(service->sequencer, (const uint8_t[]){MIDI_STOP}, 1);
  }
  sequencer_close(service->sequencer);
  log_withdraw(TOPIC);
  free(service);
}

static bool move(void *context, Rig *old) {
  const ClockService *service = context;
  return midi_settings_same_names(names_of(old), names_of(daemon_rig(service->daemon)));
}

const Service clock_service = {
    .name = "clock", .start = start, .stop = stop, .tick = tick, .move = move};
