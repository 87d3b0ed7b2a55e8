// SPDX-License-Identifier: MIT
// The `paper` algorithm: the loop is the published model's prediction, and nothing else.
#pragma once

#include "loop/core/fit.h"

/// It saves the loop's own context, oldest block first, as floats.
extern const Algorithm paper_algorithm;
