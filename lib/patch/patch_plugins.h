// SPDX-License-Identifier: MIT
// The LV2 plugins of a patch that is being parsed. Private to this folder.
#pragma once

#include "patch/loose_json.h"
#include "patch/patch.h"

/// Reads the presets and files of a "Plugins" section. It comes before any call of
/// patch_plugins_find_effect, since a preset changes an effect's defaults. On failure `line` says
/// where.
bool patch_plugins_read(Patch *patch, const LooseMember *section, int *line, Error *error);

/// The effect for a URI: the plugin if the patch's world has it, and else a stand-in. Null on
/// failure.
const EffectType *patch_plugins_find_effect(Patch *patch, const char *uri, Error *error);

/// By a port's symbol or name. A stand-in accepts any.
bool patch_plugins_find_argument(Patch *patch, const EffectType *effect, const char *name,
                                 size_t *argument, Error *error);
