// SPDX-License-Identifier: MIT
// Holds a quantised loop to the beat, on the block thread. The loop keeps its pitch: it skips or
// repeats a little just before each cell, so that the cell starts where the beat has it.
#pragma once

#include "loop/core/fit.h"
#include "loop/living/analysis.h"

void beat_keep(const TakeAnalysis *analysis, const LoopStep *step);
