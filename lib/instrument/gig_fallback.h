// SPDX-License-Identifier: MIT
// Lets a gig play although files that it names have gone. It blocks on the disk.
#pragma once

#include "gig/gig.h"

/// Puts `builtin` in the place of a model that cannot be read, and leaves out each patch that
/// cannot. With `warn`, each of those is a standing warning until the next such call.
void gig_fall_back(Gig *gig, bool warn);
