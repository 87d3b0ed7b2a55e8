// SPDX-License-Identifier: MIT
// How a scene that is loaded comes in. The player writes that in brackets after its name, as in
// "blues (bar)". Control thread, except where a function says otherwise.
#pragma once

#include "scene/scene_file.h"

typedef enum {
  ENTRY_AS_SAVED,  ///< At once, from where it was saved.
  ENTRY_STOPPED,   ///< At once, silent, and ready to start with section 1.
  ENTRY_ON_BAR,    ///< On the next bar line, from the top of section 1.
  ENTRY_CROSSFADE, ///< From where it was saved, fading in while the old loops fade out.
} SceneEntryKind;

/// Start from {0}, or from scene_entry_parse.
typedef struct {
  SceneEntryKind kind;
  double seconds;     ///< Of a crossfade.
  Waveform *old_laps; ///< For a crossfade, one for each loop; borrowed, and emptied when it begins.
  bool is_song; ///< It was loaded by its name, so it replaces a song that still waits for its bar.
  bool is_planned;
  double frame;      ///< The input frame at which it comes in.
  uint32_t starting; ///< A bit for each loop that starts there.
} SceneEntry;

/// Returns the scene's name in `text`, for the caller to free. Brackets that hold anything else are
/// part of the name. Any thread.
char *scene_entry_parse(const char *text, SceneEntry *entry);

/// On the queue's thread. Fills `old_laps` from the loops as they were captured before the load.
void scene_entry_copy_laps(const SceneEntry *entry, LooperScene *old);

/// Asked at each poll once the scene is prepared, until it says yes. It then has made the scene's
/// settings fit the entry. With `is_replaced`, another song waits, so this one stays silent.
bool scene_entry_is_due(SceneEntry *entry, const Rig *rig, Scene *scene, bool is_replaced);

/// After the scene's settings have been applied.
void scene_entry_begin(const SceneEntry *entry, Rig *rig);

/// Block thread. Restores the loops. False if it is too early: try again after the next block.
bool scene_entry_restore(const SceneEntry *entry, const Rig *rig, LooperScene *loops);

/// Whether the scene is being heard, after its loops were restored.
bool scene_entry_is_over(const SceneEntry *entry, const Rig *rig);
