// SPDX-License-Identifier: MIT
// Writes settings for people to read. Private to this folder.
#pragma once

#include "base/settings.h"

#include <stdio.h>

/// As YAML that loads back to the same values.
void settings_print_yaml(const Setting *fields, const void *values, FILE *stream);

/// As the rows of a Markdown table: key, values, default, meaning.
void settings_print_reference(const Setting *fields, const char *prefix, FILE *stream);
