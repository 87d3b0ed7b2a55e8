// SPDX-License-Identifier: MIT
// How a module declares its keys of the gig file: a table of Setting that fills a plain struct.
// Loading, defaults, errors, `livingloop check` and the manual's list of keys all derive from it.
// Not for real-time threads.
#pragma once

#include "base/error.h"

#include <stddef.h>

/// As a `max`, it is a guard against overflow that the manual does not show.
#define SETTING_HUGE 1e9

typedef enum {
  SETTING_END,    ///< Ends a table: write {0}.
  SETTING_BOOL,   ///< bool
  SETTING_MAYBE,  ///< int: a boolean, or -1 if left out
  SETTING_INT,    ///< int, from `min` to `max`
  SETTING_NUMBER, ///< double, from `min` to `max`; NAN if left out with no default
  SETTING_CHOICE, ///< int, an index into `choices`; -1 if left out with no default
  SETTING_TEXT,   ///< char *; null if left out with no default
  SETTING_PATH,   ///< char *, resolved against the gig's folder unless it is one of `choices`
  SETTING_GROUP,  ///< A struct that `fields` describes.
  SETTING_LIST,   ///< SettingList of structs that `fields` describes, or without it of SettingText
  SETTING_LINE,   ///< int, with no key: the line of the enclosing group or item; 0 if left out
} SettingType;

typedef struct Setting {
  const char *key;
  SettingType type;
  size_t offset;        ///< Within the enclosing struct.
  const char *fallback; ///< The default, as a gig would write it.
  double min, max;
  const char *const *choices; ///< Null-terminated.
  const struct Setting *fields;
  size_t item_size; ///< Of a list's structs.
  /// Within a list's item. On a SETTING_LINE: the group is in effect only if the gig has it.
  bool required;
  const char *help; ///< One line.
} Setting;

typedef struct {
  void *items;
  size_t count;
} SettingList;

typedef struct {
  char *text;
  int line;
} SettingText;

/// One module's top-level keys, and the size of the struct that they fill.
typedef struct {
  const Setting *fields;
  size_t size;
} SettingsSection;

/// Fills `values` with the defaults. Pair with settings_clear.
void settings_init(const Setting *fields, void *values);

/// Frees the texts and lists in `values`.
void settings_clear(const Setting *fields, void *values);

/// Gives `values`, a bytewise copy of another struct, texts and lists of its own.
void settings_unshare(const Setting *fields, void *values);

/// Sets one scalar `field` of `values` from what a person wrote. `folder` may be null.
bool settings_assign(const Setting *field, void *values, const char *text, const char *folder,
                     Error *error);

/// The bytes in one item of a list.
size_t settings_item_size(const Setting *list);
