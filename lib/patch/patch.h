// SPDX-License-Identifier: MIT
// A COSMO mapping file, understood: the chain of effects, and what drives their arguments. Not for
// real-time threads. docs/patches.md describes the format. These are read as they were meant:
//
// - Any letter case, stray spaces and punctuation in names: " dry_wet MIX" is `Dry/wet mix`. Among
//   the arguments that contain a name, one in the same letter case goes first.
// - Older spellings: HighFreq_Cutoff, Seminotes (+/- 1 octave), gkCC21_ch1, CC7_CHN2, gkpot0,
//   CosmoController. CsOptions is ignored.
// - An empty name for an argument, which is the last one, and a controller outside the top-level
//   key. Both get a warning.
// - Repeated keys, of which every one counts, and an empty file, which has no effects.
// - Comments in three styles, Markdown fences, trailing commas, single or curly quotes, and quoted
//   numbers.
#pragma once

#include "fx/catalog.h"
#include "fx/rack.h"
#include "map/connection.h"
#include "patch/controller.h"

enum {
  PATCH_MAX_BYTES = 32000, ///< As UTF-8, so that a patch fits one address of the parameter table.
  PATCH_MAX_DEPTH = 16,
  PATCH_MAX_MAPPINGS = 128,
  PATCH_MAX_PLUGINS = RACK_MAX_EFFECTS - FX_EFFECT_COUNT,
};

/// The origin of a patch that comes from no file. Its plugins' files are then found from the gig.
#define PATCH_FROM_TEXT "patch"

typedef struct Lv2World Lv2World;
typedef struct json_t json_t;

typedef struct {
  const EffectType *effects[RACK_MAX_EFFECTS]; ///< In the order of the signal; the rest are null.
  size_t count;
} Chain;

typedef struct {
  Controller controller;
  const EffectType *effect;
  size_t argument;
  double from, to; ///< The argument's values, in 0..1, at the two ends of the controller.
  double curve;    ///< An exponent; 1 is a straight line.
  Combine combine; ///< The same for every mapping onto one argument.
  int line;
} Mapping;

/// What the patch says of one LV2 plugin.
typedef struct {
  char *uri;
  char *preset;  ///< Or null.
  json_t *files; ///< Paths, by the last part of their addresses.
  const EffectType *effect;
  Lv2Plugin *stand_in; ///< What `effect` belongs to, unless the plugin was found.
} PatchPlugin;

typedef struct {
  char *text;   ///< As it was written.
  char *origin; ///< What errors call it.
  bool for_cosmo_box;
  Chain chain;
  Mapping mappings[PATCH_MAX_MAPPINGS]; ///< In the order of the file.
  size_t mapping_count;
  PatchPlugin plugins[PATCH_MAX_PLUGINS];
  size_t plugin_count;
  Lv2World *world; ///< Where they were looked for, or null.
  char *warning;   ///< About the first odd thing that was understood all the same, or null.
} Patch;

/// From UTF-8 text. Null on failure, with "ORIGIN:LINE: ", the cause and the remedy. Every plugin
/// has a stand-in, with the arguments that the text names.
Patch *patch_parse(const char *text, const char *origin, Error *error);

/// Takes over `patch`, which may be null, and returns it with the plugins that `world` has in place
/// of their stand-ins. Null on failure. It reads the disk for a plugin or preset that `world` is
/// asked about for the first time, so a worker should call it first where it can.
Patch *patch_find_plugins(Patch *patch, Lv2World *world, Error *error);

/// Null for one of our own effects.
const PatchPlugin *patch_plugin_of(const Patch *patch, const EffectType *effect);

/// Accepts null.
void patch_free(Patch *patch);

bool chain_has(const Chain *chain, const EffectType *effect);

/// Where an argument sits until a controller moves: at its constant, or else its default.
double patch_initial(const Patch *patch, const EffectType *effect, size_t argument);

/// Walks the controllers' mappings onto one argument, constants aside, from null to null.
const Mapping *patch_next_driver(const Patch *patch, const EffectType *effect, size_t argument,
                                 const Mapping *previous);

/// True if no earlier mapping has the same controller.
bool patch_introduces_controller(const Patch *patch, const Mapping *mapping);

/// True unless the controller's value reaches the argument unchanged.
bool mapping_is_shaped(const Mapping *mapping);
