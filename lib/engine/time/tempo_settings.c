// SPDX-License-Identifier: MIT
// The gig's `tempo` keys.
#include "engine/engine_settings.h"

const char *const QUANTISE_NAMES[] = {"off", "beat", "bar", "loop", NULL};
const char *const TEMPO_SOURCE_NAMES[] = {"internal", "jack", "midi", "loop", "link", NULL};

#define AT(member) offsetof(EngineSettings, member)

const Setting TEMPO_SETTINGS[] = {
    {"bpm", SETTING_NUMBER, AT(tempo.bpm), NULL, 20, 300,
     .help = "Quarter notes a minute; without it there is no tempo until one is set or tapped"},
    {"beats_per_bar", SETTING_INT, AT(tempo.beats_per_bar), "4", 1, 32,
     .help = "Beats in a bar: the 7 of 7/8"},
    {"beat_unit", SETTING_CHOICE, AT(tempo.beat_unit_log2), "4",
     .choices = (const char *const[]){"1", "2", "4", "8", "16", "32", NULL},
     .help = "The note that is one beat: the 8 of 7/8"},
    {"source", SETTING_CHOICE, AT(tempo.source), "internal", .choices = TEMPO_SOURCE_NAMES,
     .help =
         "Set and tapped here, or from JACK transport, MIDI clock, the first loop or Ableton Link"},
    {"quantise", SETTING_CHOICE, AT(tempo.quantise), "off", .choices = QUANTISE_NAMES,
     .help = "Move each press and release to the nearest beat, bar or start of loop 1"},
    {0},
};
