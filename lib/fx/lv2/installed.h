// SPDX-License-Identifier: MIT
// The list of the installed LV2 effects. Not for real-time threads.
#pragma once

#include "fx/lv2/world.h"

#include <jansson.h>

/// A new array, sorted by title, of objects with `uri`, `title`, `kind` and `presets`, and with
/// `needs` if the racks lack a feature. It reads every plugin's data, which may take seconds.
json_t *lv2_installed_list(void);

/// A new array of those in `list` whose URI, title or kind have all of `words`, in any letter case.
json_t *lv2_installed_search(const json_t *list, const char *words);

/// Whether any installed plugin has this slug. It reads the manifests only.
bool lv2_installed_has_slug(Lv2World *world, const char *slug);
