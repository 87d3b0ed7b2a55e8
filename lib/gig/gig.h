// SPDX-License-Identifier: MIT
// A gig file's settings: each module's SettingsSection, filled from the defaults and the file.
// Loading blocks on the disk. A gig that no longer changes may be read from any thread.
#pragma once

#include "base/settings.h"

#include <stdio.h>

typedef struct Gig Gig;

/// `sections` ends with null and outlives the gig; livingloop's are GIG_SECTIONS.
/// Null `path` gives the defaults. Null on failure, with file, line, cause and remedy.
Gig *gig_load(const SettingsSection *const *sections, const char *path, Error *error);

/// The same from UTF-8 text; `path` only places errors and relative paths.
Gig *gig_parse(const SettingsSection *const *sections, const char *text, const char *path,
               Error *error);

Gig *gig_copy(const Gig *gig);
void gig_free(Gig *gig);

/// Null for the defaults.
const char *gig_path(const Gig *gig);

/// The struct that `section` describes. The gig owns it.
const void *gig_section(const Gig *gig, const SettingsSection *section);

/// Sets a scalar as a command-line flag does, by a key such as "model" or "osc.port". A path is
/// taken from the working folder.
bool gig_override(Gig *gig, const char *key, const char *value, Error *error);

/// Puts "FILE:LINE: " in front of an error about a setting, and returns false.
bool gig_blame(const Gig *gig, int line, Error *error);

/// Writes the settings in effect, as a gig file.
void gig_print(const Gig *gig, FILE *stream);

/// Writes every key with its values, default and help, as a Markdown table.
void gig_print_reference(const SettingsSection *const *sections, FILE *stream);
