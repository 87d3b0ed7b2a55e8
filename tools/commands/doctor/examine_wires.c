// SPDX-License-Identifier: MIT
// Which ports the gig's wires lead to, and whether one of them is the computer's own microphone.
#include "base/mem.h"
#include "engine/ports.h"
#include "jack/survey.h"
#include "tools/commands/doctor/checkup.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  Checkup *checkup;
  jack_client_t *client;
  Devices devices;
  char *guitar; ///< The first port that feeds in_1.
  bool wants_guitar;
} WireCheck;

static void report_port(WireCheck *check, const char *own, const char *port, bool captures) {
  if (devices_is_microphone(devices_port(&check->devices, port))) {
    checkup_report(check->checkup, VERDICT_WARNING, "input", DEVICE_GUITAR_REMEDY,
                   "%s is on %s, a built-in microphone, which can feed back", own, port);
  } else {
    checkup_report(check->checkup, VERDICT_OK, captures ? "input" : "output", NULL, "%s is on %s",
                   own, port);
  }
  if (!check->guitar && strcasecmp(own, "in_1") == 0) {
    check->guitar = mem_copy_text(port);
  }
}

static void report_absence(WireCheck *check, const char *own, const char *wanted, bool captures) {
  char *present = devices_list(&check->devices, captures);
  char *remedy = mem_format("plug it in, or give part of a device's name and a channel in "
                            "jack.connect; there are: %s",
                            present);
  const bool is_guitar = strcasecmp(own, "in_1") == 0;
  check->wants_guitar |= is_guitar;
  checkup_report(check->checkup, is_guitar ? VERDICT_FAILURE : VERDICT_WARNING,
                 captures ? "input" : "output", remedy, "%s waits for %s", own, wanted);
  free(remedy);
  free(present);
}

// False if the daemon does not run, or has nothing on this port.
static bool report_live_port(WireCheck *check, const char *own, bool captures, bool quietly) {
  char *name = mem_format("%s:%s", checkup_jack(check->checkup)->name, own);
  const jack_port_t *port =
      check->checkup->daemon_runs ? jack_port_by_name(check->client, name) : NULL;
  const char **peers = port ? jack_port_get_all_connections(check->client, port) : NULL;
  const bool wired = peers && peers[0];
  for (size_t i = 0; wired && !quietly && peers[i]; i++) {
    report_port(check, own, peers[i], captures);
  }
  jack_free((void *)peers);
  free(name);
  return wired;
}

static void examine_gig_wire(WireCheck *check, const JackWire *wire) {
  const char *client = checkup_jack(check->checkup)->name;
  const char *from = jack_settings_shorten(client, wire->from);
  const char *to = jack_settings_shorten(client, wire->to);
  const bool captures = port_is_input(to);
  const char *own = captures ? to : from;
  const char *other = captures ? from : to;
  if (strchr(own, ':') || (wire->channel == 0 && !strchr(other, ':')) ||
      report_live_port(check, own, captures, true)) {
    return;
  }
  const DevicePort *channel =
      devices_find(&check->devices, &(DeviceChannel){other, wire->channel, captures});
  char *port = wire->channel > 0 ? mem_copy_text(channel ? channel->name : NULL)
                                 : survey_real_name(check->client, other);
  if (port) {
    report_port(check, own, port, captures);
  } else {
    char *wanted =
        wire->channel > 0 ? devices_describe_channel(other, wire->channel) : mem_copy_text(other);
    report_absence(check, own, wanted, captures);
    free(wanted);
  }
  free(port);
}

char *examine_wires(Checkup *checkup, jack_client_t *client) {
  WireCheck check = {checkup, client, survey_devices(client)};
  static const char *const own_ports[] = {"in_1", "in_2", "out_L", "out_R"};
  for (size_t i = 0; i < COUNT_OF(own_ports); i++) {
    report_live_port(&check, own_ports[i], i < 2, false);
  }
  const SettingList *wires = &checkup_jack(checkup)->connect;
  for (size_t i = 0; i < wires->count; i++) {
    examine_gig_wire(&check, &((const JackWire *)wires->items)[i]);
  }
  if (!check.guitar && !check.wants_guitar) {
    checkup_report(checkup, VERDICT_WARNING, "input", DEVICE_GUITAR_REMEDY,
                   "nothing is connected to in_1");
    const DevicePort *likely =
        devices_find(&check.devices, &(DeviceChannel){DEVICE_ANY_INTERFACE, 1, .captures = true});
    check.guitar = mem_copy_text(likely ? likely->name : NULL);
  }
  devices_clear(&check.devices);
  return check.guitar;
}
