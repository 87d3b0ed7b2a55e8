// SPDX-License-Identifier: MIT
#include "tools/client/setup/questions.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "codec/codec.h"
#include "codec/models.h"
#include "io/input_device.h"
#include "io/sequencer.h"
#include "midi/keyboard_part.h"
#include "midi/midi_settings.h"
#include "midi/ports.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char UNPLUGGED[] = "not plugged in";

typedef struct {
  const Gig *gig;
  const JackSettings *jack;
  const Devices *devices;
  jack_client_t *client;
  const char *model; // The name of the one that plays.
  json_t *questions;
  json_t *answers; // Of the latest question.
} Asking;

const char *question_text(const json_t *item, const char *key) {
  const char *text = json_string_value(json_object_get(item, key));
  return text ? text : "";
}

static void ask(Asking *asking, const char *key, const char *title, const char *hint) {
  asking->answers = json_array();
  json_array_append_new(asking->questions, json_pack("{ssssssso}", "key", key, "title", title,
                                                     "hint", hint, "answers", asking->answers));
}

// Takes the reference to `effect`. An answer is known by its label, so a second of one is left out,
// as is one whose names are not UTF-8.
static void offer(const Asking *asking, const char *label, const char *note, bool chosen,
                  json_t *effect) {
  json_t *answer = json_pack("{sssssb}", "label", label, "note", note, "chosen", chosen);
  bool usable = json_object_update_new(answer, effect) == 0;
  for (size_t i = 0; usable && i < json_array_size(asking->answers); i++) {
    usable = strcmp(question_text(json_array_get(asking->answers, i), "label"), label) != 0;
  }
  if (usable) {
    json_array_append(asking->answers, answer);
  }
  json_decref(answer);
}

const char *question_far_end(const JackSettings *jack, const JackWire *wire, const char *own) {
  const bool captures = strncmp(own, "out", 3) != 0 && strcmp(own, "click") != 0;
  return strcasecmp(jack_settings_shorten(jack->name, captures ? wire->to : wire->from), own) != 0
             ? NULL
         : captures ? wire->from
                    : wire->to;
}

bool question_is_device_wire(const Devices *devices, const JackWire *wire) {
  return wire->channel > 0 || devices_port(devices, wire->from) ||
         devices_port(devices, wire->to) || strstr(wire->from, ":capture_") ||
         strstr(wire->to, ":playback_");
}

const char *question_gig_model(const Gig *gig) {
  return ((const CodecSettings *)gig_section(gig, &codec_settings))->model;
}

static void offer_absent(const Asking *asking, const char *label, const char *note) {
  offer(asking, label, note, true, json_pack("{sb}", "absent", true));
}

// The present name of the port at the far end of a wire of `own`, or null for another's wire.
static const char *far_port(const Asking *asking, const JackWire *wire, const char *own) {
  const char *far = question_far_end(asking->jack, wire, own);
  const DevicePort *found =
      far ? devices_find(asking->devices, &(DeviceChannel){far, wire->channel, far == wire->from})
          : NULL;
  return found ? found->name : far;
}

// Whether a wire of the gig joins the daemon's port `own` to `port`, or for null to anything.
static bool is_wired(const Asking *asking, const char *own, const char *port) {
  const JackWire *wires = asking->jack->connect.items;
  for (size_t i = 0; i < asking->jack->connect.count; i++) {
    const char *far = far_port(asking, &wires[i], own);
    if (far && (!port || strcmp(far, port) == 0)) {
      return true;
    }
  }
  return false;
}

// What the gig wires to `own` stays in the list while it is unplugged.
static void offer_unplugged(const Asking *asking, const char *own) {
  const JackWire *wires = asking->jack->connect.items;
  const bool is_midi = strcmp(own, "midi_in") == 0;
  for (size_t i = 0; i < asking->jack->connect.count; i++) {
    const char *far = far_port(asking, &wires[i], own);
    if (far && (is_midi || (question_is_device_wire(asking->devices, &wires[i]) &&
                            !devices_port(asking->devices, far)))) {
      char *label = wires[i].channel > 0 ? devices_describe_channel(far, wires[i].channel)
                                         : mem_copy_text(far);
      offer_absent(asking, label, UNPLUGGED);
      free(label);
    }
  }
}

static bool sends_to_a_program(const Asking *asking) {
  const JackWire *wires = asking->jack->connect.items;
  bool sends = false;
  for (size_t i = 0; i < asking->jack->connect.count; i++) {
    sends |= (question_far_end(asking->jack, &wires[i], "out_L") ||
              question_far_end(asking->jack, &wires[i], "out_R")) &&
             !question_is_device_wire(asking->devices, &wires[i]);
  }
  return sends;
}

// A card's name and a channel outlast a change of server or of profile, which a port's name does
// not.
static json_t *wire_to(const Asking *asking, const char *own, const DevicePort *port) {
  DeviceChannel named = {port->device, 1, port->captures};
  const DevicePort *found = NULL;
  while ((found = devices_find(asking->devices, &named)) && found != port) {
    named.channel++;
  }
  const bool by_device = found && (port->card >= 0 || port->kind == DEVICE_INTERFACE);
  return json_pack("{sssssi}", port->captures ? "to" : "from", own, port->captures ? "from" : "to",
                   by_device ? port->device : port->name, "channel", by_device ? named.channel : 0);
}

// Microphones come last.
static void offer_inputs(const Asking *asking, const char *own) {
  for (int hears_room = 0; hears_room <= 1; hears_room++) {
    for (size_t i = 0; i < asking->devices->count; i++) {
      const DevicePort *port = &asking->devices->ports[i];
      if (port->captures && devices_is_microphone(port) == hears_room) {
        offer(asking, port->name, hears_room ? "a microphone, which can feed back" : "",
              is_wired(asking, own, port->name),
              json_pack("{s[o]}", "wires", wire_to(asking, own, port)));
      }
    }
  }
  offer_unplugged(asking, own);
}

// Each device's ports two by two. One that is left over gets both sides.
static void offer_outputs(const Asking *asking) {
  if (!sends_to_a_program(asking)) { // The daemon wires no output by itself beside such a send.
    offer(asking, "Automatic", "the guitar's device, or else the default one",
          asking->jack->connect_outputs && !is_wired(asking, "out_L", NULL) &&
              !is_wired(asking, "out_R", NULL),
          json_object());
  }
  const DevicePort *end = asking->devices->ports + asking->devices->count;
  for (const DevicePort *left = asking->devices->ports; left < end; left++) {
    if (left->captures) {
      continue;
    }
    const size_t client = strcspn(left->name, ":") + 1;
    const bool paired =
        left + 1 < end && !left[1].captures && strncmp(left->name, left[1].name, client) == 0;
    const DevicePort *right = left + paired;
    char *label =
        mem_format("%s%s%s", left->name, paired ? " + " : "", paired ? right->name + client : "");
    offer(asking, label, paired ? "" : "mono",
          is_wired(asking, "out_L", left->name) && is_wired(asking, "out_R", right->name),
          json_pack("{s[oo]}", "wires", wire_to(asking, "out_L", left),
                    wire_to(asking, "out_R", right)));
    free(label);
    left = right;
  }
  offer_unplugged(asking, "out_L");
  offer_unplugged(asking, "out_R");
}

// A newcomer with a stereo interface is spared the question.
static bool has_use_for_click(const Asking *asking) {
  bool has_use = is_wired(asking, "click", NULL);
  const SettingList *set = &((const RigSettings *)gig_section(asking->gig, &rig_settings))->set;
  for (size_t i = 0; i < set->count; i++) {
    has_use |= strcasestr(((const SettingText *)set->items)[i].text, "/click") != NULL;
  }
  for (size_t i = 0; i < asking->devices->count; i++) {
    has_use |= devices_find(asking->devices,
                            &(DeviceChannel){asking->devices->ports[i].device, 3}) != NULL;
  }
  return has_use;
}

static void offer_click_outputs(const Asking *asking) {
  offer(asking, "None", "", !is_wired(asking, "click", NULL), json_object());
  for (size_t i = 0; i < asking->devices->count; i++) {
    const DevicePort *port = &asking->devices->ports[i];
    if (!port->captures) {
      offer(asking, port->name, "", is_wired(asking, "click", port->name),
            json_pack("{s[o]}", "wires", wire_to(asking, "click", port)));
    }
  }
  offer_unplugged(asking, "click");
}

// A name in the gig stands for a part of a port's.
static void offer_unplugged_ports(const Asking *asking, const SequencerPort *ports, size_t count) {
  const MidiSettings *midi = gig_section(asking->gig, &midi_settings);
  if (midi_settings_use_softstep(midi)) {
    offer(asking, "SoftStep", UNPLUGGED, true,
          json_pack("{sbsb}", "absent", true, "softstep", true));
  }
  for (size_t i = 0; i < midi->connect.count; i++) {
    const char *name = ((const SettingText *)midi->connect.items)[i].text;
    bool is_there = false;
    for (size_t j = 0; j < count; j++) {
      is_there |= port_matches(name, ports[j].client, ports[j].name);
    }
    if (!is_there) {
      offer_absent(asking, name, UNPLUGGED);
    }
  }
}

static void offer_midi_port(const Asking *asking, const SequencerPort *port) {
  const MidiSettings *midi = gig_section(asking->gig, &midi_settings);
  const PortKind kind = port_kind(port->client, port->name);
  if (kind == PORT_SOFTSTEP || kind == PORT_OLD_SOFTSTEP) {
    offer(asking, "SoftStep", "ready as it is: the near pads record",
          midi_settings_use_softstep(midi), json_pack("{sb}", "softstep", true));
  } else if (kind == PORT_OTHER && !strcasestr(port->client, "SoftStep") &&
             !strcasestr(port->client, "SSCOM") && strcmp(port->client, "Midi Through") != 0) {
    bool chosen = false;
    for (size_t i = 0; i < midi->connect.count; i++) {
      chosen |=
          port_matches(((SettingText *)midi->connect.items)[i].text, port->client, port->name);
    }
    offer(asking, port->client, "MIDI", chosen, json_pack("{ss}", "midi", port->client));
  }
}

// False if the machine has no sequencer.
static bool offer_sequencer_ports(const Asking *asking) {
  Sequencer *sequencer = sequencer_open("livingloop setup", false, NULL);
  if (!sequencer) {
    offer_unplugged_ports(asking, NULL, 0);
    return false;
  }
  size_t count = 0;
  SequencerPort *ports = sequencer_list(sequencer, &count);
  for (size_t i = 0; i < count; i++) {
    if (ports[i].sends && strncmp(ports[i].client, asking->jack->name, sizeof ports->client) != 0) {
      offer_midi_port(asking, &ports[i]);
    }
  }
  offer_unplugged_ports(asking, ports, count);
  free(ports);
  sequencer_close(sequencer);
  return true;
}

// JACK's physical MIDI ports are the sequencer's over again, and so are left out beside them.
static void offer_jack_midi(const Asking *asking, bool has_sequencer) {
  const char **names = asking->client ? jack_get_ports(asking->client, NULL, JACK_DEFAULT_MIDI_TYPE,
                                                       JackPortIsOutput)
                                      : NULL;
  for (size_t i = 0; names && names[i]; i++) {
    const jack_port_t *port = jack_port_by_name(asking->client, names[i]);
    const bool is_own = jack_settings_shorten(asking->jack->name, names[i]) != names[i];
    if (port && !is_own &&
        !(has_sequencer && ((unsigned)jack_port_flags(port) & JackPortIsPhysical))) {
      offer(asking, names[i], "JACK MIDI", is_wired(asking, "midi_in", names[i]),
            json_pack("{s[{ssss}]}", "wires", "from", names[i], "to", "midi_in"));
    }
  }
  jack_free((void *)names);
}

static void offer_pedals(const Asking *asking) {
  const MidiSettings *midi = gig_section(asking->gig, &midi_settings);
  const SettingList *taken =
      &((const KeyboardSettings *)gig_section(asking->gig, &keyboard_settings))->names;
  offer(asking, "None", "the keys 1 to 5 in the panel are the switches",
        !midi_settings_use_softstep(midi) && midi->connect.count + taken->count == 0 &&
            !is_wired(asking, "midi_in", NULL),
        json_pack("{sb}", "none", true));
  offer_jack_midi(asking, offer_sequencer_ports(asking));
  offer_unplugged(asking, "midi_in");
  size_t count = 0;
  InputListing *listings = input_list(&count);
  for (const InputListing *each = listings; each < listings + count; each++) {
    bool chosen = false;
    for (size_t i = 0; i < taken->count; i++) {
      chosen |= input_matches(each, ((SettingText *)taken->items)[i].text);
    }
    if (!each->is_built_in) {
      offer(asking, each->name, "a device with keys", chosen,
            json_pack("{ssss}", "keyboard", each->name, "warning",
                      "Its keys will work nowhere else while the looper runs, so it must not be "
                      "the keyboard or mouse that you use."));
    }
  }
  for (size_t i = 0; i < taken->count; i++) {
    const char *name = ((SettingText *)taken->items)[i].text;
    bool is_there = false;
    for (size_t j = 0; j < count; j++) {
      is_there |= input_matches(&listings[j], name);
    }
    if (!is_there) {
      offer_absent(asking, name, UNPLUGGED);
    }
  }
  free(listings);
}

static void offer_models(const Asking *asking) {
  const char *playing = asking->model;
  offer(asking, "builtin", "needs no download, and little of the processor",
        strcmp(playing, "builtin") == 0, json_pack("{ss}", "model", "builtin"));
  char *folders[] = {path_folder(gig_path(asking->gig)), path_in_data("models")};
  for (size_t i = 0; i < COUNT_OF(folders); i++) {
    char *names = file_list_names(folders[i], ".ts");
    char *rest = NULL;
    for (char *name = strtok_r(names, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest)) {
      char *path = models_find(name, folders[i], NULL);
      offer(asking, name, "RAVE", path && strcmp(playing, path_name(path)) == 0,
            json_pack("{ss}", "model", path));
      free(path);
    }
    free(names);
    free(folders[i]);
  }
  const char *own = question_gig_model(asking->gig);
  if (strcmp(own, "builtin") != 0) {
    char *name = mem_copy_text(path_name(own));
    char *suffix = strrchr(name, '.');
    if (suffix) {
      *suffix = '\0';
    }
    if (access(own, R_OK) == 0) {
      offer(asking, name, "RAVE", strcmp(playing, path_name(own)) == 0,
            json_pack("{ss}", "model", own));
    } else {
      offer(asking, name, "the gig's model, whose file is missing", false,
            json_pack("{sb}", "absent", true));
    }
    free(name);
  }
}

json_t *questions_new(const Gig *gig, const Meters *meters, const char *playing) {
  Asking asking = {gig,
                   &((const RigSettings *)gig_section(gig, &rig_settings))->jack,
                   meters_devices(meters),
                   meters_client(meters),
                   playing,
                   json_array()};
  ask(&asking, "in_1", "Input",
      "Play now, and choose the input that moves. Set the interface's gain so that loud playing "
      "peaks near -12 dB.");
  offer_inputs(&asking, "in_1");
  ask(&asking, "in_2", "Second input", "For a second instrument, or a second player.");
  offer(&asking, "None", "", !is_wired(&asking, "in_2", NULL), json_object());
  offer_inputs(&asking, "in_2");
  ask(&asking, "output", "Output", "Start with the volume low. You should hear what you play.");
  offer_outputs(&asking);
  ask(&asking, "pedal", "Pedal", "Plug it in, and it appears here.");
  offer_pedals(&asking);
  ask(&asking, "model", "Model",
      "What the loops sound through. To get a RAVE model, run `livingloop model list` in a "
      "terminal, and then `livingloop model fetch NAME`. It then appears here.");
  offer_models(&asking);
  if (has_use_for_click(&asking)) {
    ask(&asking, "click", "Click",
        "The output that only you hear, such as your in-ears. The click sounds there once it is "
        "turned on and has a tempo.");
    offer_click_outputs(&asking);
  }
  return asking.questions;
}
