// SPDX-License-Identifier: MIT
#include "rig/rig_settings.h"

#include "base/suggest.h"
#include "engine/ports.h"

#include <string.h>

enum { MAX_CLIENT_NAME = 60 };

static const Setting WIRE_FIELDS[] = {
    {"from", SETTING_TEXT, offsetof(JackWire, from), .required = true,
     .help = "An output: `client:port`, a device, or `out_L`, `out_R`, `loop_N`, `loop_N_L`, "
             "`loop_N_R`, `dry_L`, `dry_R`, `click`, `midi_out`"},
    {"to", SETTING_TEXT, offsetof(JackWire, to), .required = true,
     .help = "An input: `client:port`, a device, or `in_1` and up, `midi_in`"},
    {"channel", SETTING_INT, offsetof(JackWire, channel), "0", 0, 256,
     .help = "Of a device, from 1. The device is `interface` or part of a name; 0 for a port"},
    {.type = SETTING_LINE, .offset = offsetof(JackWire, line)},
    {0},
};

static const Setting JACK_FIELDS[] = {
    {"name", SETTING_TEXT, offsetof(JackSettings, name), "livingloop",
     .help = "The JACK client's name"},
    {"server", SETTING_TEXT, offsetof(JackSettings, server),
     .help = "The JACK server's name, if it is not the default one"},
    {"period", SETTING_INT, offsetof(JackSettings, period), "128", 16, 4096,
     .help =
         "The frames to ask PipeWire for, unless `PIPEWIRE_LATENCY` is set; jackd keeps its own"},
    {"connect_outputs", SETTING_BOOL, offsetof(JackSettings, connect_outputs), "true",
     .help = "Wire `out_L` and `out_R` to the guitar's device, or else the first playback ports, "
             "unless `connect` places an output"},
    {"connect", SETTING_LIST, offsetof(JackSettings, connect), .fields = WIRE_FIELDS,
     .item_size = sizeof(JackWire), .help = "Connections to make, whenever their ports appear"},
    {.type = SETTING_LINE, .offset = offsetof(JackSettings, line)},
    {0},
};

static const Setting FIELDS[] = {
    {"version", SETTING_CHOICE, offsetof(RigSettings, version), "1",
     .choices = (const char *const[]){"1", "1.0", NULL}, .help = "The format of the gig file"},
    {"jack", SETTING_GROUP, offsetof(RigSettings, jack), .fields = JACK_FIELDS},
    {"set", SETTING_LIST, offsetof(RigSettings, set),
     .help = "First values of any addresses, such as `/loop/2/pan -0.5` or `/loop/*/gain 0.8`"},
    {0},
};

const SettingsSection rig_settings = {FIELDS, sizeof(RigSettings)};

static bool check_port(const char *port, const char *role, const char *const *ours, Error *error) {
  if (strchr(port, ':') || suggest_find(port, ours) >= 0) {
    return true;
  }
  char remedy[256];
  suggest_remedy(port, ours, remedy, sizeof remedy);
  return error_set(error,
                   "livingloop has no %s \"%.80s\" (another client's is client:port, and "
                   "a device needs a `channel` from 1); %s",
                   role, port, remedy);
}

const char *jack_settings_shorten(const char *client, const char *port) {
  const size_t length = strlen(client);
  return strncmp(port, client, length) == 0 && port[length] == ':' ? port + length + 1 : port;
}

static bool check_device_wire(const JackSettings *jack, const JackWire *wire,
                              const char *const *outputs, Error *error) {
  const bool captures = port_is_input(jack_settings_shorten(jack->name, wire->to));
  const bool plays = suggest_find(jack_settings_shorten(jack->name, wire->from), outputs) >= 0;
  if (captures == plays) {
    return error_set(error, "a wire with a channel goes from a device to an input such as in_1, or "
                            "from an output such as out_L, loop_1 or click to a device");
  }
  return true;
}

bool jack_settings_check(const JackSettings *jack, const EngineSettings *engine, int *line,
                         Error *error) {
  const char *inputs[ENGINE_MAX_INPUTS + 2] = {"midi_in"};
  const char *outputs[PORT_MAX_OUTPUTS + 2] = {"midi_out"};
  for (int i = 0; i < engine->inputs; i++) {
    inputs[i + 1] = port_input_name(i);
  }
  for (int i = 0; i < port_output_count(engine->loops.count); i++) {
    outputs[i + 1] = port_output_name(i);
  }
  *line = jack->line;
  if (!*jack->name || strlen(jack->name) > MAX_CLIENT_NAME || strpbrk(jack->name, ":/")) {
    return error_set(error, "JACK cannot take that name; use 1 to %d characters, with no : or /",
                     MAX_CLIENT_NAME);
  }
  const JackWire *connections = jack->connect.items;
  for (size_t i = 0; i < jack->connect.count; i++) {
    *line = connections[i].line;
    const char *to = jack_settings_shorten(jack->name, connections[i].to);
    if (port_is_input(to) && suggest_find(to, inputs) < 0) {
      return error_set(error, "this gig has %d inputs, so there is no %s; write `inputs: %s`",
                       engine->inputs, to, to + strlen("in_"));
    }
    if (connections[i].channel > 0 ? !check_device_wire(jack, &connections[i], outputs + 1, error)
                                   : !check_port(connections[i].from, "output", outputs, error) ||
                                         !check_port(connections[i].to, "input", inputs, error)) {
      return false;
    }
  }
  return true;
}
