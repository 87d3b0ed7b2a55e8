// SPDX-License-Identifier: MIT
#include "instrument/gig_check.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "codec/models.h"
#include "engine/engine.h"
#include "instrument/instrument.h"
#include "io/bus_sockets.h"
#include "map/map_part.h"
#include "network/network_part.h"
#include "osc/osc_part.h"
#include "rig/rig_settings.h"
#include "scene/scene_file.h"
#include "scene/scene_part.h"
#include "scene/scene_settings.h"
#include "scene/snapshot.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { USUAL_RATE = 48000 };

static bool is_half_a_name(const char *port) {
  const char *colon = strchr(port, ':');
  return colon && (colon == port || !colon[1] || colon[1] == ' ');
}

static bool starts_with(const char *text, const char *start) {
  return strncmp(text, start, strlen(start)) == 0;
}

static bool check_ends(const char *from, const char *to, Error *error) {
  if (is_half_a_name(from) || is_half_a_name(to)) {
    return error_set(error,
                     "\"%.80s\" cannot name a port; write client:port, as `jack_lsp` lists it",
                     is_half_a_name(from) ? from : to);
  }
  if (starts_with(from, "system:playback_") || starts_with(to, "system:capture_")) {
    return error_set(error,
                     "sound comes from system:capture_N and goes to system:playback_N; swap them");
  }
  const bool gives_clock = strcasecmp(from, "midi_out") == 0;
  const bool gives_sound =
      (!strchr(from, ':') && !gives_clock) || starts_with(from, "system:capture_");
  const bool takes_midi = strcasecmp(to, "midi_in") == 0;
  if (gives_clock && starts_with(to, "system:playback_")) {
    return error_set(error, "this wire joins sound to MIDI; midi_out goes to a MIDI port");
  }
  if ((gives_sound && takes_midi) ||
      ((gives_clock || starts_with(from, "system:midi_")) && !strchr(to, ':') && !takes_midi)) {
    return error_set(
        error, "this wire joins sound to MIDI; sound goes to in_1 and up, and MIDI to midi_in");
  }
  return true;
}

// The daemon would play without these wires, and wait for them for ever.
static bool check_wires(const Rig *rig, Error *error) {
  JackSettings jack = ((const RigSettings *)gig_section(rig_gig(rig), &rig_settings))->jack;
  const SettingList wires = jack.connect;
  for (size_t i = 0; i < wires.count; i++) {
    JackWire wire = ((const JackWire *)wires.items)[i];
    wire.from = (char *)jack_settings_shorten(jack.name, wire.from);
    wire.to = (char *)jack_settings_shorten(jack.name, wire.to);
    jack.connect = (SettingList){&wire, 1};
    if (wire.channel == 0 &&
        (!jack_settings_check(&jack, gig_section(rig_gig(rig), &engine_settings), &(int){0},
                              error) ||
         !check_ends(wire.from, wire.to, error))) {
      return gig_blame(rig_gig(rig), wire.line, error);
    }
  }
  return true;
}

static bool check_first_scene(Rig *rig, Error *error) {
  const SceneSettings *settings = gig_section(rig_gig(rig), &scene_settings);
  if (!settings->start) {
    return true;
  }
  Scene scene = {0};
  char *path = scene_require(settings->start, error) ? scene_path(settings->start, error) : NULL;
  const bool fits = path && scene_read(path, &scene, error) && scene_prepare(&scene, rig, error) &&
                    snapshot_apply(rig, scene.snapshot, error);
  scene_clear(&scene);
  free(path);
  return fits || error_prefix(error, "scenes.start: ") ||
         gig_blame(rig_gig(rig), settings->line, error);
}

static bool is_listed(const Param *list, const char *name) {
  const char *suffix = strcasestr(name, ".json");
  const size_t length = suffix ? (size_t)(suffix - name) : strlen(name);
  for (const char *line = param_value(list).text; *line; line += *line == '\n') {
    const size_t line_length = strcspn(line, "\n");
    if (line_length == length && strncasecmp(line, name, length) == 0) {
      return true;
    }
    line += line_length;
  }
  return false;
}

static bool can_load(const Rig *rig, const char *address, const char *name) {
  static const char *const LISTS[][2] = {{"/patch/load", "/patch/names"},
                                         {"/map/load", "/map/names"},
                                         {"/performance/play", "/performance/names"}};
  if (strcasecmp(address, "/scene/load") == 0) {
    char *scene = scene_part_parse_load(rig, name, &(SceneEntry){0});
    const bool listed = is_listed(param_find(rig_table(rig), "/scene/names"), scene);
    free(scene);
    return listed;
  }
  for (size_t i = 0; i < COUNT_OF(LISTS); i++) {
    if (strcasestr(address, LISTS[i][0])) {
      return is_listed(param_find(rig_table(rig), LISTS[i][1]), name);
    }
  }
  if (strcasecmp(address, "/model/load") != 0) {
    return true;
  }
  char *folder = gig_path(rig_gig(rig)) ? path_folder(gig_path(rig_gig(rig))) : NULL;
  char *model = models_find(name, folder, NULL);
  const bool found = model != NULL;
  free(model);
  free(folder);
  return found;
}

static void warn_of_missing_names(Rig *rig) {
  for (const Connection *next = NULL; (next = router_next(map_router(rig), next));) {
    const ConnectionSpec *spec = connection_spec(next);
    if (spec->value && !can_load(rig, spec->target.address, spec->value)) {
      log_warning("%s sends \"%s\" to %s, but nothing has that name yet; save it before the show, "
                  "or mend the binding",
                  spec->source.address, spec->value, spec->target.address);
    }
  }
}

static void warn_of_missing_networks(const Rig *rig) {
  const char *name = network_settings_of(rig_gig(rig))->interface;
  BusInterface interface;
  Error error;
  if (name && !bus_interface_find(name, &interface, &error)) {
    log_warning("network.interface: %s", error.text);
  }
  struct sockaddr_in place = osc_policy_of(rig)->place;
  place.sin_port = 0; // A daemon may be playing at the gig's own.
  const int trial = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (trial >= 0 && bind(trial, (struct sockaddr *)&place, sizeof place) != 0 &&
      errno == EADDRNOTAVAIL) {
    char host[INET_ADDRSTRLEN];
    log_warning("osc.listen: this machine has no address %s now, and the daemon cannot start until "
                "it has; see `ip address`, or write 0.0.0.0",
                inet_ntop(AF_INET, &place.sin_addr, host, sizeof host));
  }
  if (trial >= 0) {
    close(trial);
  }
}

Rig *gig_check(Gig *gig, Error *error) {
  Rig *rig =
      rig_new(RIG_PARTS, gig, &(RigOptions){.sample_rate = USUAL_RATE, .strict = true}, error);
  if (!rig || !check_wires(rig, error) || !check_first_scene(rig, error)) {
    rig_free(rig);
    return NULL;
  }
  warn_of_missing_names(rig);
  warn_of_missing_networks(rig);
  return rig;
}
