// SPDX-License-Identifier: MIT
#include "tools/client/setup/answers.h"

#include "base/mem.h"
#include "instrument/instrument.h"
#include "map/binding.h"
#include "map/map_part.h"
#include "midi/keyboard_part.h"
#include "midi/midi_settings.h"
#include "rig/rig_settings.h"
#include "tools/client/setup/gig_writer.h"
#include "tools/client/setup/questions.h"

#include <stdlib.h>
#include <string.h>

static void *section_of(Gig *gig, const SettingsSection *section) {
  return (void *)gig_section(gig, section);
}

static void append(SettingList *list, const void *item, size_t size) {
  list->items = mem_resize(list->items, list->count + 1, size);
  memcpy((char *)list->items + list->count++ * size, item, size);
}

static void drop_wires(JackSettings *jack, const char *own) {
  JackWire *wires = jack->connect.items;
  size_t kept = 0;
  for (size_t i = 0; i < jack->connect.count; i++) {
    if (strcasecmp(jack_settings_shorten(jack->name, wires[i].from), own) == 0 ||
        strcasecmp(jack_settings_shorten(jack->name, wires[i].to), own) == 0) {
      free(wires[i].from);
      free(wires[i].to);
    } else {
      wires[kept++] = wires[i];
    }
  }
  jack->connect.count = kept;
}

// The first wire to an input names the guitar's device, so that of in_1 goes in front.
static void add_wires(JackSettings *jack, const json_t *wires) {
  for (size_t i = 0; i < json_array_size(wires); i++) {
    const json_t *each = json_array_get(wires, i);
    const JackWire wire = {mem_copy_text(question_text(each, "from")),
                           mem_copy_text(question_text(each, "to")),
                           (int)json_integer_value(json_object_get(each, "channel"))};
    append(&jack->connect, &wire, sizeof wire);
    if (strcmp(wire.to, "in_1") == 0) {
      JackWire *all = jack->connect.items;
      memmove(all + 1, all, (jack->connect.count - 1) * sizeof wire);
      all[0] = wire;
    }
  }
}

static void set_names(SettingList *names, const char *only) {
  while (names->count > 0) {
    free(((SettingText *)names->items)[--names->count].text);
  }
  if (*only) {
    append(names, &(SettingText){mem_copy_text(only)}, sizeof(SettingText));
  }
}

// Without a SoftStep there are no such sources, and the gig would not load.
static void drop_softstep_bindings(SettingList *list) {
  static const char prefix[] = "/softstep/";
  Binding *bindings = list->items;
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    if (strncasecmp(bindings[i].from, prefix, strlen(prefix)) == 0) {
      settings_clear(BINDING_FIELDS, &bindings[i]);
    } else {
      bindings[kept++] = bindings[i];
    }
  }
  list->count = kept;
}

static bool add_softstep_bindings(SettingList *list, Error *error) {
  char *path = gig_writer_example();
  Gig *example = gig_load(GIG_SECTIONS, path, error);
  free(path);
  if (!example) {
    return false;
  }
  const SettingList *given = &((MapSettings *)section_of(example, &map_settings))->bindings;
  for (size_t i = 0; i < given->count; i++) {
    Binding binding = ((Binding *)given->items)[i];
    settings_unshare(BINDING_FIELDS, &binding);
    append(list, &binding, sizeof binding);
  }
  gig_free(example);
  return true;
}

static bool set_pedal(Gig *gig, const json_t *answer, Error *error) {
  MidiSettings *midi = section_of(gig, &midi_settings);
  SettingList *bindings = &((MapSettings *)section_of(gig, &map_settings))->bindings;
  set_names(&midi->connect, question_text(answer, "midi"));
  set_names(&((KeyboardSettings *)section_of(gig, &keyboard_settings))->names,
            question_text(answer, "keyboard"));
  if (!json_object_get(answer, "softstep")) {
    midi->controller = CONTROLLER_GENERIC;
    drop_softstep_bindings(bindings);
  } else if (!midi_settings_use_softstep(midi)) {
    midi->controller = CONTROLLER_SOFTSTEP;
    return add_softstep_bindings(bindings, error);
  }
  return true;
}

bool answer_apply(Gig *gig, const char *key, const json_t *answer, Error *error) {
  if (strcmp(key, "model") == 0) {
    return gig_override(gig, key, question_text(answer, key), error);
  }
  JackSettings *jack = &((RigSettings *)section_of(gig, &rig_settings))->jack;
  const bool is_pedal = strcmp(key, "pedal") == 0;
  if (strcmp(key, "output") == 0) {
    jack->connect_outputs = true;
    drop_wires(jack, "out_L");
    drop_wires(jack, "out_R");
  } else {
    drop_wires(jack, is_pedal ? "midi_in" : key);
  }
  add_wires(jack, json_object_get(answer, "wires"));
  return !is_pedal || set_pedal(gig, answer, error);
}
