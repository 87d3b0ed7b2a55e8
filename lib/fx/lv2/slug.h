// SPDX-License-Identifier: MIT
// The parts of addresses that stand for plugins and their ports. Scenes store them, so the rules
// are a promise to users. Any thread.
#pragma once

#include <stdbool.h>

/// Lower-case letters, digits and underscores; never empty.
typedef struct {
  char text[48];
} Slug;

/// Whether `name` starts with a URI's scheme and has only characters that a URI may have.
bool slug_is_uri(const char *name);

/// From a port's symbol, or any other name.
Slug slug_of_name(const char *name);

/// From the last word of a property's URI.
Slug slug_of_property(const char *uri);

/// From the end of a plugin's URI, so that it is known even while the plugin is missing. It is
/// never that of one of our own effects.
Slug slug_of_uri(const char *uri);

/// For the second, third and so on of several that would be the same.
Slug slug_numbered(Slug slug, int number);
