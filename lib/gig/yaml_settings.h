// SPDX-License-Identifier: MIT
// Fills a settings struct from YAML. Private to this folder.
#pragma once

#include "base/settings.h"

/// `values` must hold the defaults. Paths resolve against `folder`. On failure `line` says where.
bool yaml_settings_load(const char *text, const Setting *fields, void *values, const char *folder,
                        int *line, Error *error);
