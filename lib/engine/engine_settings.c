// SPDX-License-Identifier: MIT
#include "engine/engine_settings.h"

#include "loop/looper.h"

const char *const ALGORITHM_NAMES[] = {"living", "paper", NULL};

// Every group starts at offset 0, so that its fields can name their place in the whole.
#define AT(member) offsetof(EngineSettings, member)

static const Setting LOOPS[] = {
    {"count", SETTING_INT, AT(loops.count), "5", 1, LOOPER_MAX_LOOPS, .help = "How many loops"},
    {"algorithm", SETTING_CHOICE, AT(loops.algorithm), "living", .choices = ALGORITHM_NAMES,
     .help = "Each loop's algorithm at the start; `paper` is exactly as published"},
    {"context", SETTING_INT, AT(loops.context), "24", 1, LOOPER_MAX_CONTEXT,
     .help = "Blocks of the past that a loop predicts from"},
    {"life", SETTING_NUMBER, AT(loops.life), "0.5", 0, 1, .help = "Each loop's life at the start"},
    {"morph", SETTING_NUMBER, AT(loops.morph), "0.4", 0, 1,
     .help = "Each loop's morph at the start"},
    {"form", SETTING_NUMBER, AT(loops.form), "0.7", 0, 1, .help = "Each loop's form at the start"},
    {"coupling", SETTING_NUMBER, AT(loops.coupling), "0.5", 0, 1,
     .help = "Each loop's coupling at the start"},
    {"meld", SETTING_NUMBER, AT(loops.meld), "0.15", 0, 1, .help = "Each loop's meld at the start"},
    {"keep_level", SETTING_BOOL, AT(loops.keep_level), "true",
     .help = "Hold each loop's long-term level at its take's"},
    {"max_take", SETTING_NUMBER, AT(loops.max_take), "300", 1, LOOPER_MAX_TAKE_SECONDS,
     .help = "Seconds; a longer take keeps its end"},
    {"tail", SETTING_NUMBER, AT(loops.tail), "0", 0, 3,
     .help = "Seconds for which what rings at the release fades out over the start of the lap"},
    {"silence", SETTING_NUMBER, AT(loops.silence), "-70", -120, 0,
     .help = "A take that stays under this level in dB erases its loop"},
    {0},
};

static const Setting LATENCY[] = {
    {"margin", SETTING_NUMBER, AT(latency.margin), NULL, 0, 500,
     .help = "Milliseconds allowed for computing a block; without it, the least that is safe"},
    {"codec", SETTING_NUMBER, AT(latency.codec), NULL, 0, 1000,
     .help = "The codec's delay in milliseconds; without it, as measured at load"},
    {"extra", SETTING_NUMBER, AT(latency.extra), "0", -100, 500,
     .help = "Milliseconds of round trip that JACK does not know of; loops sound that much sooner"},
    {0},
};

static const Setting FIELDS[] = {
    {"inputs", SETTING_INT, AT(inputs), "2", 2, ENGINE_MAX_INPUTS,
     .help = "How many audio inputs there are: the ports `in_1` and up"},
    {"loops", SETTING_GROUP, .fields = LOOPS, .help = "The living loops"},
    {"thru", SETTING_BOOL, AT(thru), "false",
     .help = "Hear the input through the codec while it is being recorded"},
    {"tempo", SETTING_GROUP, .fields = TEMPO_SETTINGS, .help = "The shared tempo"},
    {"latency", SETTING_GROUP, .fields = LATENCY, .help = "Overrides for latency compensation"},
    {0},
};

const SettingsSection engine_settings = {FIELDS, sizeof(EngineSettings)};
