// SPDX-License-Identifier: MIT
// Fills a settings struct from YAML. Private to this folder.
//
// libcyaml loads every value, by a schema made from the Setting tables. Three jobs are beyond it:
// - It gives no lines, and no remedy for a wrong key, so outline.c first looks at the file with
//   libyaml, the parser underneath it.
// - It reads a missing number as 0 and any unknown word as true, so it loads scalars as optional
//   text, and settings_assign converts them.
// - It escapes every letter outside ASCII when it writes, so settings_print.c prints gigs.
#pragma once

#include "base/settings.h"

/// `values` must hold the defaults, and `text` may be changed.
/// Paths resolve against `folder`. On failure `line` says where.
bool yaml_settings_load(char *text, const Setting *fields, void *values, const char *folder,
                        int *line, Error *error);
