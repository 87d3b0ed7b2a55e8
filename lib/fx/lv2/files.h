// SPDX-License-Identifier: MIT
// The two ways to give a plugin its files. Private to this folder; not for real-time threads.
#pragma once

#include "fx/lv2/plugin.h"

#include <lv2/atom/atom.h>

/// Offers `paths` as saved state, under any key that ends in a file's name, and makes null those
/// that the plugin took. This comes first because some released convolvers ignore a patch:Set, or
/// list another key than they use.
void lv2_files_restore(const Lv2Plugin *plugin, const LilvInstance *instance, const char **paths,
                       const LV2_Feature *const *features);

/// Fills `sequence`, which has room for `bytes`, with a patch:Set of one file.
void lv2_files_write_message(const Lv2Plugin *plugin, size_t file, const char *path,
                             LV2_Atom *sequence, size_t bytes);
