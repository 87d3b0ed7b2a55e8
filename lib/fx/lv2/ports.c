// SPDX-License-Identifier: MIT
#include "fx/lv2/ports.h"

#include "base/mem.h"
#include "fx/lv2/slug.h"

#include <lv2/atom/atom.h>
#include <lv2/patch/patch.h>
#include <lv2/port-props/port-props.h>
#include <lv2/resize-port/resize-port.h>
#include <lv2/units/units.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_ATOM_BYTES = 16384, MOST_ATOM_BYTES = 1 << 26 };

// A logarithmic range cannot start at 0, so such a port gets a curve that spans 80 dB.
static const float STEEPNESS_FROM_ZERO = 10000;

typedef struct {
  Lv2Plugin *plugin;
  const LilvPort *port;
} PortReader;

static bool is_a(PortReader reader, const char *uri) {
  return lilv_port_is_a(reader.plugin->lilv, reader.port,
                        lv2_world_node(reader.plugin->world, uri));
}

static bool has(PortReader reader, const char *property) {
  return lilv_port_has_property(reader.plugin->lilv, reader.port,
                                lv2_world_node(reader.plugin->world, property));
}

// The caller frees the node, which may be null.
static LilvNode *value_of(PortReader reader, const char *predicate) {
  return lilv_port_get(reader.plugin->lilv, reader.port,
                       lv2_world_node(reader.plugin->world, predicate));
}

static float number_of(PortReader reader, const char *predicate, float fallback) {
  LilvNode *node = value_of(reader, predicate);
  const float number = node ? lilv_node_as_float(node) : NAN;
  lilv_node_free(node);
  return isfinite(number) ? number : fallback;
}

static bool is_designated(PortReader reader, const char *uri) {
  LilvNode *node = value_of(reader, LV2_CORE__designation);
  const bool same = node && strcmp(lilv_node_as_string(node), uri) == 0;
  lilv_node_free(node);
  return same;
}

static Lv2Role role_of_audio(PortReader reader, bool is_input) {
  Lv2Plugin *plugin = reader.plugin;
  size_t *count = is_input ? &plugin->inputs : &plugin->outputs;
  if (*count == FX_SIDES || (*count > 0 && has(reader, LV2_CORE_PREFIX "isSideChain"))) {
    return is_input ? LV2_ROLE_SILENT_IN : LV2_ROLE_UNUSED_OUT;
  }
  ++*count;
  return is_input ? LV2_ROLE_AUDIO_IN : LV2_ROLE_AUDIO_OUT;
}

static Lv2Role role_of(PortReader reader, bool is_input) {
  if (is_a(reader, LV2_CORE__AudioPort)) {
    return role_of_audio(reader, is_input);
  }
  if (is_a(reader, LV2_CORE__CVPort)) {
    return is_input ? LV2_ROLE_SILENT_IN : LV2_ROLE_UNUSED_OUT;
  }
  if (is_a(reader, LV2_ATOM__AtomPort)) {
    return is_input ? LV2_ROLE_ATOMS_IN : LV2_ROLE_ATOMS_OUT;
  }
  if (!is_a(reader, LV2_CORE__ControlPort)) {
    return LV2_ROLE_UNCONNECTED;
  }
  if (is_input) {
    return is_designated(reader, LV2_CORE__freeWheeling) ? LV2_ROLE_FREEWHEEL : LV2_ROLE_CONTROL;
  }
  return has(reader, LV2_CORE__reportsLatency) || is_designated(reader, LV2_CORE__latency)
             ? LV2_ROLE_LATENCY
             : LV2_ROLE_CONTROL;
}

static const char *unit_of(PortReader reader) {
  static const char *const UNITS[][2] = {
      {LV2_UNITS__db, "dB"}, {LV2_UNITS__hz, "Hz"}, {LV2_UNITS__khz, "kHz"}, {LV2_UNITS__ms, "ms"},
      {LV2_UNITS__s, "s"},   {LV2_UNITS__pc, "%"},  {LV2_UNITS__bpm, "bpm"}, {LV2_UNITS__m, "m"},
  };
  const char *unit = has(reader, LV2_CORE__sampleRate) ? "of the sample rate" : "";
  LilvNode *node = value_of(reader, LV2_UNITS__unit);
  for (size_t i = 0; node && !*unit && i < COUNT_OF(UNITS); i++) {
    unit = strcmp(lilv_node_as_string(node), UNITS[i][0]) == 0 ? UNITS[i][1] : unit;
  }
  lilv_node_free(node);
  return unit;
}

static FxScale scale_of(PortReader reader) {
  if (has(reader, LV2_CORE__toggled)) {
    return (FxScale)FX_ON_OFF;
  }
  FxScale scale = {FX_LINEAR, number_of(reader, LV2_CORE__minimum, 0), .unit = unit_of(reader)};
  scale.high = number_of(reader, LV2_CORE__maximum, scale.low + 1);
  if (has(reader, LV2_PORT_PROPS__logarithmic) && scale.low >= 0 && scale.high > scale.low) {
    scale.curve = FX_EXP;
    scale.steepness = scale.low > 0 ? fminf(scale.high / scale.low, 1e30F) : STEEPNESS_FROM_ZERO;
  }
  return scale;
}

// The inverse of fx_scale.
static double control_of(const FxScale *scale, float value) {
  if (scale->curve == FX_SWITCH || scale->high == scale->low) {
    return scale->curve == FX_SWITCH && value > 0;
  }
  const double part = ((double)value - scale->low) / ((double)scale->high - scale->low);
  const double held = fmin(fmax(part, 0), 1);
  const double steepness = scale->steepness;
  return scale->curve == FX_EXP ? fmin(log1p(held * (steepness - 1)) / log(steepness), 1) : held;
}

static void read_choices(PortReader reader, Lv2Control *control) {
  LilvScalePoints *points = lilv_port_get_scale_points(reader.plugin->lilv, reader.port);
  float *choices =
      fx_memory_take(&reader.plugin->memory, lilv_scale_points_size(points) * sizeof *choices);
  LILV_FOREACH(scale_points, each, points) {
    choices[control->choice_count++] =
        lilv_node_as_float(lilv_scale_point_get_value(lilv_scale_points_get(points, each)));
  }
  control->choices = choices;
  lilv_scale_points_free(points);
}

static bool has_slug(const EffectType *type, const char *slug) {
  for (size_t i = 0; i < type->argument_count; i++) {
    if (strcmp(type->arguments[i].slug, slug) == 0) {
      return true;
    }
  }
  return false;
}

static void read_argument(PortReader reader, uint32_t index, FxArgument *argument) {
  Lv2Plugin *plugin = reader.plugin;
  const char *symbol = lilv_node_as_string(lilv_port_get_symbol(plugin->lilv, reader.port));
  // Addresses have no letter case, and symbols do.
  Slug slug = slug_of_name(symbol);
  for (int number = 2; has_slug(&plugin->type, slug.text); number++) {
    slug = slug_numbered(slug_of_name(symbol), number);
  }
  LilvNode *name = lilv_port_get_name(plugin->lilv, reader.port);
  *argument = (FxArgument){
      .name = fx_memory_copy_text(&plugin->memory, name ? lilv_node_as_string(name) : symbol),
      .slug = fx_memory_copy_text(&plugin->memory, slug.text),
      .scale = scale_of(reader),
      .spellings = {fx_memory_copy_text(&plugin->memory, symbol)}};
  lilv_node_free(name);
  Lv2Control *control = &plugin->controls[plugin->type.argument_count++];
  *control = (Lv2Control){.port = index,
                          .initial = number_of(reader, LV2_CORE__default, argument->scale.low),
                          .is_whole = has(reader, LV2_CORE__integer),
                          .is_part_of_rate = has(reader, LV2_CORE__sampleRate)};
  if (has(reader, LV2_CORE__enumeration)) {
    read_choices(reader, control);
  }
  argument->initial = control_of(&argument->scale, control->initial);
}

static void read_atom_port(PortReader reader, uint32_t index) {
  Lv2Plugin *plugin = reader.plugin;
  const float wanted = number_of(reader, LV2_RESIZE_PORT__minimumSize, 0);
  plugin->ports[index].bytes = (size_t)fminf(fmaxf(wanted, LEAST_ATOM_BYTES), MOST_ATOM_BYTES);
  const bool takes_messages =
      is_designated(reader, LV2_CORE__control) ||
      lilv_port_supports_event(plugin->lilv, reader.port,
                               lv2_world_node(plugin->world, LV2_PATCH__Message));
  if (plugin->ports[index].role == LV2_ROLE_ATOMS_IN &&
      (takes_messages || plugin->message_port == UINT32_MAX)) {
    plugin->message_port = index;
  }
}

// With one output, a second input can only be a side chain, though few plugins say so.
static void silence_second_input(Lv2Plugin *plugin) {
  for (uint32_t i = plugin->port_count; plugin->inputs > plugin->outputs && i-- > 0;) {
    if (plugin->ports[i].role == LV2_ROLE_AUDIO_IN) {
      plugin->ports[i].role = LV2_ROLE_SILENT_IN;
      plugin->inputs--;
    }
  }
}

void lv2_ports_read(Lv2Plugin *plugin) {
  const uint32_t count = plugin->port_count = lilv_plugin_get_num_ports(plugin->lilv);
  FxArgument *arguments = fx_memory_take(&plugin->memory, count * sizeof *arguments);
  plugin->type.arguments = arguments;
  plugin->controls = fx_memory_take(&plugin->memory, count * sizeof *plugin->controls);
  plugin->ports = fx_memory_take(&plugin->memory, count * sizeof *plugin->ports);
  plugin->message_port = UINT32_MAX;
  for (uint32_t i = 0; i < count; i++) {
    const PortReader reader = {plugin, lilv_plugin_get_port_by_index(plugin->lilv, i)};
    const bool is_input = is_a(reader, LV2_CORE__InputPort);
    const Lv2Role role = plugin->ports[i].role = role_of(reader, is_input);
    if (role == LV2_ROLE_CONTROL && is_input) {
      read_argument(reader, i, &arguments[plugin->type.argument_count]);
    } else if (role == LV2_ROLE_ATOMS_IN || role == LV2_ROLE_ATOMS_OUT) {
      read_atom_port(reader, i);
    } else if (role == LV2_ROLE_UNCONNECTED && !has(reader, LV2_CORE__connectionOptional)) {
      plugin->obstacle = "it has a kind of port that the racks lack; use another plugin";
    }
  }
  silence_second_input(plugin);
}

static float number_in_atom(Lv2World *world, const void *value, uint32_t size, uint32_t type) {
  if (type == lv2_world_urid(world, LV2_ATOM__Float) && size == sizeof(float)) {
    return *(const float *)value;
  }
  if (type == lv2_world_urid(world, LV2_ATOM__Double) && size == sizeof(double)) {
    return (float)*(const double *)value;
  }
  const bool is_whole =
      type == lv2_world_urid(world, LV2_ATOM__Int) || type == lv2_world_urid(world, LV2_ATOM__Bool);
  return is_whole && size == sizeof(int32_t) ? (float)*(const int32_t *)value : NAN;
}

static void take_port_value(const char *symbol, void *context, const void *value, uint32_t size,
                            uint32_t type) {
  Lv2Plugin *plugin = context;
  const float number = number_in_atom(plugin->world, value, size, type);
  FxArgument *arguments = (FxArgument *)plugin->type.arguments;
  for (size_t i = 0; isfinite(number) && i < plugin->type.argument_count; i++) {
    if (strcmp(arguments[i].spellings[0], symbol) == 0) {
      plugin->controls[i].initial = number;
      arguments[i].initial = control_of(&arguments[i].scale, number);
    }
  }
}

void lv2_ports_start_from(Lv2Plugin *plugin, const LilvState *state) {
  lilv_state_emit_port_values(state, take_port_value, plugin);
}
