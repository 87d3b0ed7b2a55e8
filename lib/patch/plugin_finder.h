// SPDX-License-Identifier: MIT
// /patch/plugins/search and /patch/plugins/found, by which an editor lists the installed plugins.
// They are first read when somebody searches, on a thread of their own. Control thread.
#pragma once

#include "rig/rig.h"

typedef struct PluginFinder PluginFinder;

PluginFinder *plugin_finder_new(Rig *rig);

/// Waits for a reading that is under way.
void plugin_finder_free(PluginFinder *finder);

void plugin_finder_poll(PluginFinder *finder);
