// SPDX-License-Identifier: MIT
// What both a plugin's description and the list of all plugins ask lilv. The caller holds the
// world's lock.
#pragma once

#include "fx/lv2/world.h"

#include <jansson.h>

/// Whether it has an audio input and an audio output.
bool lv2_is_effect(Lv2World *world, const LilvPlugin *plugin);

/// The URI of the first feature that it requires and that the racks lack, or null. The world keeps
/// the text.
const char *lv2_missing_feature(Lv2World *world, const LilvPlugin *plugin);

/// A new object with its presets' names as keys, in order, and their URIs as values.
json_t *lv2_presets(Lv2World *world, LilvWorld *lilv, const LilvPlugin *plugin);
