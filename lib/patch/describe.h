// SPDX-License-Identifier: MIT
// A patch in other forms, for people and for other programs. Every `char *` result is the caller's
// to free. Not for real-time threads.
#pragma once

#include "patch/patch.h"

#include <stdio.h>

/// PREFIX/fx/EFFECT/ARGUMENT.
char *describe_address(const char *prefix, const EffectType *effect, size_t argument);

/// PREFIX/fx/EFFECT/file/SLUG, for a plugin's file.
char *describe_file_address(const char *prefix, const EffectType *effect, const char *slug);

/// What people call the effect: a plugin's title, where a patch has its URI. It is the effect's.
const char *describe_title(const EffectType *effect);

/// What 0 and 1 stand for, such as "30 to 12000 Hz".
char *describe_scale(const FxArgument *argument);

/// Such as "0.2 to 0.8, curve 2"; empty for a plain mapping.
char *describe_shape(const Mapping *mapping);

/// "Lowpass -> RandDelay -> Reverb"; empty for no effects.
char *describe_chain(const Chain *chain);

/// JSON of the chain and the mappings, for a rack whose addresses start with `prefix`.
char *describe_wiring(const Patch *patch, const char *prefix);

/// The same, but with no arguments for plugins if they would make it longer than `bytes`. An editor
/// finds those in the table too, under each plugin's `prefix`.
char *describe_wiring_within(const Patch *patch, const char *prefix, size_t bytes);

/// JSON of all effects and their arguments.
char *describe_catalog(void);

/// The chain and its controllers as Graphviz text.
void describe_as_graph(const Patch *patch, FILE *stream);

/// A Csound file that plays the patch with COSMO's own effects, which are in the folder `library`.
/// It writes nothing if a controller is an address, which Csound could not read. It leaves out
/// LV2 plugins, and names them in a comment and a warning.
bool describe_as_csd(const Patch *patch, const char *library, FILE *stream, Error *error);
