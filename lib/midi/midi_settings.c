// SPDX-License-Identifier: MIT
#include "midi/midi_settings.h"

#include "base/text.h"

// Every group starts at offset 0, so that its fields can name their place in the whole.
#define AT(member) offsetof(MidiSettings, member)

static const Setting PADS[] = {
    {"press", SETTING_INT, AT(pads.press), "20", 1, 127,
     .help = "A pad is pressed when one of its sensors reaches this"},
    {"release", SETTING_INT, AT(pads.release), "10", 1, 127,
     .help = "It is released when all four are under this"},
    {"debounce", SETTING_NUMBER, AT(pads.debounce), "80", 0, 500,
     .help = "Milliseconds after a press or release in which a bounce is ignored"},
    {"settle", SETTING_NUMBER, AT(pads.settle), "35", 0, 500,
     .help = "Milliseconds for which a rocking foot may leave the sensors without ending a take"},
    {"leak", SETTING_NUMBER, AT(pads.leak), "0.25", 0, 0.9,
     .help = "The share of a press that may show on the next pad without pressing it"},
    {"stuck", SETTING_NUMBER, AT(pads.stuck), "500", 0, 10000,
     .help = "Milliseconds after which one faint, motionless sensor counts as stuck; 0 for never"},
    {"full_pressure", SETTING_INT, AT(pads.full_pressure), "400", 1, 508,
     .help = "The sum of a pad's sensors that gives a pressure of 1"},
    {.type = SETTING_LINE, .offset = AT(pads.line)},
    {0},
};

static const Setting PEDAL[] = {
    {"min", SETTING_INT, AT(pedal.min), "0", 0, 127, .help = "The lowest value that it reaches"},
    {"max", SETTING_INT, AT(pedal.max), "127", 0, 127, .help = "The highest"},
    {"invert", SETTING_MAYBE, AT(pedal.invert),
     .help = "`true` swaps heel and toe; without it, they are swapped on old firmware only"},
    {"jitter", SETTING_INT, AT(pedal.jitter), "1", 0, 32,
     .help = "Moves of this size or less are ignored"},
    {.type = SETTING_LINE, .offset = AT(pedal.line)},
    {0},
};

static const Setting MIDI[] = {
    {"controller", SETTING_CHOICE, AT(controller), "generic",
     .choices = (const char *const[]){"generic", "softstep", "softstep-notes", "none", NULL},
     .help = "`softstep` hosts a SoftStep, `softstep-notes` reads its NOTE preset, and `none` "
             "stays off the ALSA sequencer"},
    {"connect", SETTING_LIST, AT(connect),
     .help = "Other controllers to listen to, each by a part of its name in `livingloop midi`"},
    {"clock", SETTING_LIST, AT(clock),
     .help = "Sequencer ports that get MIDI clock, each by a part of its name in `aconnect -o`"},
    {"layout", SETTING_CHOICE, AT(layout), "solo",
     .choices = (const char *const[]){"solo", "duo", "none", NULL},
     .help = "What the SoftStep's pads do"},
    {"hold", SETTING_NUMBER, AT(hold), "0.8", 0.2, 5,
     .help = "Seconds on a far pad that erase a loop in the solo layout"},
    {"device", SETTING_TEXT, AT(device),
     .help = "A part of the name of the SoftStep's port, if it is not the usual one"},
    {"rawmidi", SETTING_BOOL, AT(rawmidi), "false",
     .help = "Write to the SoftStep through rawmidi at once, not only after it has ignored the "
             "sequencer"},
    {"leds", SETTING_CHOICE, AT(leds), "auto",
     .choices = (const char *const[]){"auto", "indexed", "direct", "none", NULL},
     .help = "The form of LED messages; `auto` is `indexed` when hosted, else `direct`"},
    {"display", SETTING_BOOL, AT(display), "true", .help = "Write to the SoftStep's display"},
    {"backlight", SETTING_MAYBE, AT(backlight),
     .help = "Switches a hosted SoftStep's backlight; without it, it stays"},
    {"pads", SETTING_GROUP, .fields = PADS, .help = "How a hosted SoftStep's sensors are read"},
    {"pedal", SETTING_GROUP, .fields = PEDAL, .help = "The SoftStep's expression pedal"},
    {.type = SETTING_LINE, .offset = AT(line)},
    {0},
};

static const Setting FIELDS[] = {
    {"midi", SETTING_GROUP, .fields = MIDI, .help = "Foot controllers"},
    {0},
};

const SettingsSection midi_settings = {FIELDS, sizeof(MidiSettings)};

static bool check_names(const MidiSettings *settings, const char *key, const SettingList *list,
                        int *line, Error *error) {
  const SettingText *names = list->items;
  for (size_t i = 0; i < list->count; i++) {
    *line = names[i].line;
    if (settings->controller == CONTROLLER_NONE) {
      return error_set(error,
                       "midi.%s needs the ALSA sequencer, which `controller: none` "
                       "turns off; use `controller: generic`",
                       key);
    }
    if (!names[i].text || !names[i].text[0]) {
      return error_set(error, "midi.%s has an empty name; `livingloop midi` lists the names", key);
    }
  }
  return true;
}

bool midi_settings_check(const MidiSettings *settings, int *line, Error *error) {
  *line = settings->pads.line;
  if (settings->pads.release > settings->pads.press) {
    return error_set(error, "midi.pads: release (%d) is above press (%d); lower release",
                     settings->pads.release, settings->pads.press);
  }
  *line = settings->pedal.line;
  if (settings->pedal.min >= settings->pedal.max) {
    return error_set(error,
                     "midi.pedal: min (%d) must be under max (%d); to swap heel and toe, use "
                     "`invert: true`",
                     settings->pedal.min, settings->pedal.max);
  }
  return check_names(settings, "connect", &settings->connect, line, error) &&
         check_names(settings, "clock", &settings->clock, line, error);
}

bool midi_settings_use_softstep(const MidiSettings *settings) {
  return settings->controller == CONTROLLER_SOFTSTEP ||
         settings->controller == CONTROLLER_SOFTSTEP_NOTES;
}

bool midi_settings_same_names(const SettingList *a, const SettingList *b) {
  bool same = a->count == b->count;
  const SettingText *a_names = a->items;
  const SettingText *b_names = b->items;
  for (size_t i = 0; same && i < a->count; i++) {
    same = text_is_same(a_names[i].text, b_names[i].text);
  }
  return same;
}

bool midi_settings_share_devices(const MidiSettings *a, const MidiSettings *b) {
  return a->controller == b->controller && a->rawmidi == b->rawmidi && a->leds == b->leds &&
         a->display == b->display && text_is_same(a->device, b->device) &&
         a->backlight == b->backlight && midi_settings_same_names(&a->connect, &b->connect);
}
