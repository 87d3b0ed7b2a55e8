// SPDX-License-Identifier: MIT
// One daemon's autosave files. While it plays they lie in a folder of their own, so finding them
// there at the start means that it crashed. A clean stop turns them into an ordinary scene.
// These functions block on the disk. One thread at a time.
#pragma once

#include "scene/scene_file.h"

typedef struct AutosaveFiles AutosaveFiles;
typedef enum { AUTOSAVE_NONE, AUTOSAVE_OF_CRASH, AUTOSAVE_OF_STOP } AutosaveFound;

/// Names what is kept for one gig: its file's name for people to know it by, and a hash that tells
/// namesakes apart. The caller frees it.
char *autosave_gig_key(const char *gig_path);

/// Each gig has its own files, and so has a second daemon that plays the same gig.
/// Null `gig_path` stands for the default gig.
AutosaveFiles *autosave_files_new(const char *gig_path);
void autosave_files_free(AutosaveFiles *files);

AutosaveFound autosave_files_find(const AutosaveFiles *files);

/// Reads what autosave_files_find finds.
bool autosave_files_read(const AutosaveFiles *files, Scene *scene, Error *error);

/// A scene without loops updates the settings alone.
bool autosave_files_write(const AutosaveFiles *files, const Scene *scene, Error *error);

/// Saves the state at a clean stop, and then forgets the crash state.
bool autosave_files_write_stopped(const AutosaveFiles *files, const Scene *scene, Error *error);
void autosave_files_forget_crash(const AutosaveFiles *files);

/// Keeps what could not be restored as a scene of its own, where no autosave overwrites it.
bool autosave_files_set_aside(const AutosaveFiles *files, Error *error);
