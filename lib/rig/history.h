// SPDX-License-Identifier: MIT
// The latest changes to scenes, racks and connections, each with the way to take it back. It owns
// /history/steps and /history/revert. Control thread.
#pragma once

#include "base/worker.h"
#include "param/table.h"

#include <jansson.h>

enum { HISTORY_STEPS = 20 };

typedef struct EditHistory EditHistory;

/// Takes a step back. `saved` is borrowed. What this replaces, it adds as a step of its own.
typedef bool (*HistoryRevert)(void *context, const json_t *saved, Error *error);

/// `table` and `worker` must outlive it.
EditHistory *history_new(ParamTable *table, Worker *worker);

/// Once the worker has drained. Accepts null.
void history_free(EditHistory *history);

/// Adds a step, described to the player as "Cleared the master rack". Takes the reference to
/// `saved`.
void history_add(EditHistory *history, HistoryRevert revert, void *context, json_t *saved,
                 const char *format, ...) PRINTF_LIKE(5);

/// Adds the step of a file that was saved or `deleted`. `noun` is such as "scene", and `kept` is
/// what rig/versions.h gave.
void history_add_file(EditHistory *history, const char *noun, const char *path, const char *kept,
                      bool deleted);

/// Removes the steps that `revert` would take back.
void history_forget(EditHistory *history, HistoryRevert revert);
