// SPDX-License-Identifier: MIT
// One edit to a patch that is playing. An editor sends the edit alone, so that two editors cannot
// undo each other's work. An edit is a JSON object, whose "do" is one of these:
//
//   add, remove   "effect"; to add an LV2 plugin, its URI and perhaps a "preset"
//   preset        "effect", "preset": the plugin starts afresh from it, or with "" from its
//   defaults move          "effect", "by": places along the chain, below 0 for earlier map, unmap
//   "effect", "argument", "controller" change        the same three, and any of "rename", "from",
//   "to", "curve" and "combine" keep          nothing more: it only writes the faders into the
//   patch, as every edit does
//
// Control thread.
#pragma once

#include "param/table.h"

#include <jansson.h>

/// The text of the patch that `wiring` describes, after `edit`. Each argument that no controller
/// drives becomes a constant at its value in `table`. `wiring` is describe_wiring's. It and `edit`
/// are changed on the way. The caller frees the text, which is yet to be parsed. Null on failure.
char *edit_apply(json_t *wiring, json_t *edit, const ParamTable *table, Error *error);

/// What the edit does, as in "Removed Reverb from", for the caller to free. Null for `keep`.
char *edit_describe(const json_t *edit);

/// A new object that maps the address of each argument and file in `wiring` to its present value.
/// It leaves out the arguments of a plugin to which edit_apply has given a preset.
json_t *edit_read_arguments(const json_t *wiring, const ParamTable *table);

/// Whether an argument that no controller drives has moved from where the patch puts it.
bool edit_has_moved_faders(const json_t *wiring, const ParamTable *table);
