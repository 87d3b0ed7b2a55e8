// SPDX-License-Identifier: MIT
// A *character* is a name for one setting of a loop's life, morph, form, coupling and meld. It is
// not stored itself: it is read off those controls. Control thread.
#pragma once

#include "engine/controls.h"

/// Declares `character` and `next_character` for each loop, and `/character` and `/hold` for all
/// the loops at once. `controls` must outlive them.
void characters_declare(ParamTable *table, Controls *controls);

/// Publishes each loop's character, which is `custom` if its controls match none, and what all
/// the loops have in common.
void characters_poll(Controls *controls);
