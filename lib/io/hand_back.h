// SPDX-License-Identifier: MIT
// Gives a SoftStep back to its own presets, for the daemon and for `livingloop midi release`.
#pragma once

#include "io/sequencer.h"
#include "midi/softstep/driver.h"

/// Plays `driver` out through the sequencer's output, and closes that. It blocks for about a third
/// of a second. False if the device did not take a message.
bool hand_back(Sequencer *sequencer, SoftStepDriver *driver);
