// SPDX-License-Identifier: MIT
#include "network/network_part.h"

#include "base/mem.h"

#include <net/if.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Param *state, *name, *router, *port;
} NetworkReadings;

static const Setting NETWORK[] = {
    {NULL, SETTING_LINE, offsetof(NetworkSettings, line), .required = true},
    {"interface", SETTING_TEXT, offsetof(NetworkSettings, interface),
     .help = "The network interface to join it on, such as eth0, or lo for this machine alone"},
    {"name", SETTING_TEXT, offsetof(NetworkSettings, name), "livingloop",
     .help = "The device's name there, before its number"},
    {0},
};

static const Setting FIELDS[] = {
    {"network", SETTING_GROUP, .fields = NETWORK,
     .help = "The mapping network; without this key the daemon stays off it"},
    {0},
};

const SettingsSection network_settings = {FIELDS, sizeof(NetworkSettings)};

const NetworkSettings *network_settings_of(const Gig *gig) {
  return gig_section(gig, &network_settings);
}

bool network_is_wanted(const Gig *gig) {
  return network_settings_of(gig)->interface != NULL;
}

static bool check_settings(const NetworkSettings *settings, Error *error) {
  if (!settings->interface) {
    return settings->line == 0 ||
           error_set(error, "network has no interface; add one that `ip link` lists, such as "
                            "`interface: eth0`, or take the key out");
  }
  if (!*settings->interface || strlen(settings->interface) >= IF_NAMESIZE) {
    return error_set(error, "network.interface: \"%.80s\" cannot name one; see `ip link`",
                     settings->interface);
  }
  const char *name = settings->name ? settings->name : "";
  const size_t length = strlen(name);
  if (length == 0 || length > IDENTITY_MAX_CLASS ||
      strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_-") != length) {
    return error_set(error,
                     "network.name: \"%.80s\" is not allowed; use up to %d small letters, digits, "
                     "- and _",
                     name, IDENTITY_MAX_CLASS);
  }
  return (strcmp(name, "router") != 0 && strcmp(name, "device") != 0) ||
         error_set(error, "network.name: the bus itself uses \"%s\"; choose another name", name);
}

static void *open_part(Rig *rig, Error *error) {
  static const char *const STATES[] = {"off", "waiting", "claiming", "joined", NULL};
  const NetworkSettings *settings = network_settings_of(rig_gig(rig));
  if (!check_settings(settings, error)) {
    gig_blame(rig_gig(rig), settings->line, error);
    return NULL;
  }
  NetworkReadings *readings = mem_new(1, sizeof *readings);
  readings->state = param_declare(
      rig_table(rig),
      &(ParamSpec){"/status/network/state", PARAM_CHOICE, PARAM_READ, .choices = STATES,
                   .help = "On the mapping network, or waiting for its interface or for a name"});
  param_publish_text(param_declare_reading(rig_table(rig), "/status/network/interface", PARAM_TEXT,
                                           "The interface that the gig names for it"),
                     settings->interface ? settings->interface : "");
  readings->name = param_declare_reading(rig_table(rig), "/status/network/name", PARAM_TEXT,
                                         "The device's name there");
  readings->router = param_declare_reading(rig_table(rig), "/status/network/router", PARAM_TEXT,
                                           "Its router's name");
  readings->port = param_declare(
      rig_table(rig), &(ParamSpec){"/status/network/port", PARAM_INT, PARAM_READ, 0, UINT16_MAX,
                                   .help = "The UDP port that it announces"});
  return readings;
}

void network_publish(Rig *rig, BusState state, const Identity *identity) {
  const NetworkReadings *readings = rig_part(rig, &network_part);
  const bool joined = state == BUS_JOINED;
  param_publish_text(readings->name, joined ? identity->name : "");
  param_publish_text(readings->router, joined ? identity->router_name : "");
  param_publish_number(readings->port, joined ? identity->port : 0);
  param_publish_number(readings->state, state);
}

const RigPart network_part = {.name = "network", .open = open_part, .close = free};
