// SPDX-License-Identifier: MIT
// Writes settings for people to read. Private to this folder.
#pragma once

#include "base/settings.h"

#include <stdio.h>

/// As YAML that loads back to the same values.
void settings_print_yaml(const Setting *fields, const void *values, FILE *stream);

/// The same without the defaults, and with the paths inside `folder` relative to it.
void settings_print_brief(const Setting *fields, const void *values, const char *folder,
                          FILE *stream);

/// As the rows of a Markdown table: key, values, default, meaning.
void settings_print_reference(const Setting *fields, const char *prefix, FILE *stream);
