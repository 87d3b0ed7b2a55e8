// SPDX-License-Identifier: MIT
// What can be told of a model file without running it. Blocks on the disk.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/// Hashes the file, unless it is plainly no TorchScript archive: then the error says what it is,
/// but not its path.
bool model_file_identify(const char *path, uint64_t *identity, Error *error);

/// The sample rate in a name such as "organ_r44100_z16.ts", else 48000.
int model_file_guess_rate(const char *path);
