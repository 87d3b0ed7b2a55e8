// SPDX-License-Identifier: MIT
// Finds an audio file by its name, and reads it as the take of a loop. These block on the disk.
#pragma once

#include "base/error.h"
#include "loop/saved/looper_scene.h"

/// The song that the file should fit, in quarter notes. `bpm` is 0 to leave the file as it is.
typedef struct {
  double bpm, bar, beat;
} TakeTempo;

/// Accepts any name that a file can have, but no path. It does not touch the disk.
bool take_file_check_name(const char *name, Error *error);

/// The file in `folder` that `name` means, for the caller to free, or null. The name may lack the
/// ending of an audio file, and differ in upper and lower case.
char *take_file_find(const char *folder, const char *name);

/// A prepared scene that makes the file the take of one loop, or null. `remark` is set to a text
/// for the caller to free, which tells the player what was assumed and may be empty.
LooperScene *take_file_read(const char *path, const Looper *looper, int loop,
                            const TakeTempo *tempo, char **remark, Error *error);
