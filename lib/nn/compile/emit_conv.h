// SPDX-License-Identifier: MIT
// Private to the planner.
#pragma once

#include "nn/compile/emitter.h"

/// A convolution becomes one step, or three with Winograd's shortcut.
void emit_conv(Emitter *emitter, const Node *node);
