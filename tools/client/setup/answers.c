// SPDX-License-Identifier: MIT
#include "tools/client/setup/answers.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "map/binding.h"
#include "map/map_part.h"
#include "midi/keyboard_part.h"
#include "midi/midi_settings.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/client/setup/questions.h"
#include "tools/client/setup/yaml_edit.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_EXAMPLE_BYTES = 1 << 16 };

static const char WIRES[] = "jack.connect";
static const char SOFTSTEP[] = "/softstep/";

static const JackSettings *jack_of(const Gig *gig) {
  return &((const RigSettings *)gig_section(gig, &rig_settings))->jack;
}

static bool answers_for(const JackSettings *jack, const JackWire *wire, const char *key) {
  if (strcmp(key, "output") == 0) {
    return question_far_end(jack, wire, "out_L") || question_far_end(jack, wire, "out_R");
  }
  return question_far_end(jack, wire, strcmp(key, "pedal") == 0 ? "midi_in" : key) != NULL;
}

// Sound that goes to or from another program, such as a DAW, is no answer to any question.
static void drop_wires(char **text, const Gig *gig, const Devices *devices, const char *key) {
  const JackSettings *jack = jack_of(gig);
  const JackWire *wires = jack->connect.items;
  for (size_t i = jack->connect.count; i-- > 0;) {
    if (answers_for(jack, &wires[i], key) &&
        (strcmp(key, "pedal") == 0 || question_is_device_wire(devices, &wires[i]))) {
      yaml_edit_remove(text, WIRES, i);
    }
  }
}

// The first wire to an input names the guitar's device, so that of in_1 goes in front.
static void add_wires(char **text, const json_t *wires) {
  for (size_t i = 0; i < json_array_size(wires); i++) {
    const json_t *wire = json_array_get(wires, i);
    char *from = yaml_edit_quote(question_text(wire, "from"));
    char *to = yaml_edit_quote(question_text(wire, "to"));
    const int channel = (int)json_integer_value(json_object_get(wire, "channel"));
    char *item = channel > 0 ? mem_format("{from: %s, to: %s, channel: %d}", from, to, channel)
                             : mem_format("{from: %s, to: %s}", from, to);
    yaml_edit_add(text, WIRES, item, strcmp(to, "in_1") == 0);
    free(item);
    free(to);
    free(from);
  }
}

static void add_name(char **text, const char *path, const char *name) {
  if (*name) {
    char *item = yaml_edit_quote(name);
    yaml_edit_add(text, path, item, false);
    free(item);
  }
}

static bool has_softstep_bindings(const MapSettings *map) {
  const Binding *bindings = map->bindings.items;
  bool found = false;
  for (size_t i = 0; i < map->bindings.count; i++) {
    found |= strncasecmp(bindings[i].from, SOFTSTEP, strlen(SOFTSTEP)) == 0;
  }
  return found;
}

// A gig with no bindings of its own for the SoftStep gets those of the example.
static bool take_up_softstep(char **text, const MapSettings *map, Error *error) {
  yaml_edit_set(text, "midi.controller", "softstep");
  const SettingText *idle = map->idle_bindings.items;
  for (size_t i = map->idle_bindings.count; i-- > 0;) {
    if (strcmp(idle[i].text, SOFTSTEP) == 0) {
      yaml_edit_remove(text, "idle_bindings", i);
    }
  }
  if (has_softstep_bindings(map)) {
    return true;
  }
  char *path = gig_writer_example();
  char *example = file_read_text(path, "example", MAX_EXAMPLE_BYTES, error);
  char *binding = NULL;
  for (size_t i = 0; example && (binding = yaml_edit_item(example, "bindings", i)); i++) {
    yaml_edit_add(text, "bindings", binding, false);
    free(binding);
  }
  const bool found = example != NULL;
  free(example);
  free(path);
  return found;
}

// A pedal takes the place of the gig's one pedal. Of several, which one is meant is not known, so
// it joins them. None removes them all.
static bool set_pedal(char **text, const Gig *gig, const json_t *answer, Error *error) {
  const MidiSettings *midi = gig_section(gig, &midi_settings);
  const MapSettings *map = gig_section(gig, &map_settings);
  const size_t keyboards =
      ((const KeyboardSettings *)gig_section(gig, &keyboard_settings))->names.count;
  const JackSettings *jack = jack_of(gig);
  const bool has_softstep = midi_settings_use_softstep(midi);
  size_t pedals = has_softstep + midi->connect.count + keyboards;
  for (size_t i = 0; i < jack->connect.count; i++) {
    pedals += answers_for(jack, (const JackWire *)jack->connect.items + i, "pedal");
  }
  const bool is_none = json_object_get(answer, "none") != NULL;
  if (!is_none && json_is_true(json_object_get(answer, "chosen"))) {
    return true;
  }
  if (pedals == 1 || is_none) {
    drop_wires(text, gig, NULL, "pedal");
    for (size_t i = 0; i < midi->connect.count + keyboards; i++) {
      yaml_edit_remove(text, i < keyboards ? "keyboards" : "midi.connect", 0);
    }
    if (has_softstep) {
      yaml_edit_set(text, "midi.controller", "generic");
      add_name(text, "idle_bindings", has_softstep_bindings(map) ? SOFTSTEP : "");
    }
  }
  if (*question_text(answer, "midi") && midi->controller == CONTROLLER_NONE) {
    yaml_edit_set(text, "midi.controller", "generic");
  }
  add_name(text, "midi.connect", question_text(answer, "midi"));
  add_name(text, "keyboards", question_text(answer, "keyboard"));
  add_wires(text, json_object_get(answer, "wires"));
  return !json_object_get(answer, "softstep") || take_up_softstep(text, map, error);
}

// A model beside the gig is named from there, so that the two can move together.
static void set_model(char **text, const Gig *gig, const char *model) {
  char *folder = path_folder(gig_path(gig));
  char *beside = path_resolve(folder, path_name(model));
  char *value = yaml_edit_quote(strcmp(beside, model) == 0 ? path_name(model) : model);
  yaml_edit_set(text, "model", value);
  free(value);
  free(beside);
  free(folder);
}

bool answer_apply(char **text, const Gig *gig, const Devices *devices, const char *key,
                  const json_t *answer, Error *error) {
  if (json_object_get(answer, "absent")) {
    return true;
  }
  if (strcmp(key, "pedal") == 0) {
    return set_pedal(text, gig, answer, error);
  }
  if (strcmp(key, "model") == 0) {
    if (strcmp(question_text(answer, key), question_gig_model(gig)) != 0) {
      set_model(text, gig, question_text(answer, key));
    }
    return true;
  }
  drop_wires(text, gig, devices, key);
  add_wires(text, json_object_get(answer, "wires"));
  if (strcmp(key, "output") == 0 && !json_object_get(answer, "wires") &&
      !jack_of(gig)->connect_outputs) {
    yaml_edit_set(text, "jack.connect_outputs", "true");
  }
  return true;
}
