// SPDX-License-Identifier: MIT
// Edits to the text of a YAML file that leave every other character as it is, comments included.
// A path is keys joined by dots, such as "jack.connect". Each function replaces `*text`, which is
// UTF-8 and the caller's to free. A text that is not YAML stays as it is. Main thread.
#pragma once

#include <stdbool.h>
#include <stddef.h>

/// Sets a key to `value`, which is YAML. Keys that are missing are added.
void yaml_edit_set(char **text, const char *path, const char *value);

/// Adds `item`, which is YAML on one line, at the start or the end of a list.
void yaml_edit_add(char **text, const char *path, const char *item, bool at_start);

/// Removes one item of a list, counted from 0, and the list's key with its last item.
void yaml_edit_remove(char **text, const char *path, size_t index);

/// One item of a list as it is written, for the caller to free. Null if there is none.
char *yaml_edit_item(const char *text, const char *path, size_t index);

/// `text` as YAML, in quotes if it needs them. The caller frees it.
char *yaml_edit_quote(const char *text);
