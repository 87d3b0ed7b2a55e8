// SPDX-License-Identifier: MIT
#include "base/settings.h"

#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"
#include "base/text.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool assign_number(const Setting *field, void *value, const char *text, Error *error) {
  const bool whole = field->type == SETTING_INT;
  double number = 0;
  if (!text_to_number(text, &number) || number < field->min || number > field->max ||
      (whole && number != floor(number))) {
    return error_set(error, "\"%.80s\" is not allowed; write a %snumber from %.10g to %.10g", text,
                     whole ? "whole " : "", field->min, field->max);
  }
  if (whole) {
    *(int *)value = (int)number;
  } else {
    *(double *)value = number;
  }
  return true;
}

static bool assign_choice(const Setting *field, int *value, const char *text, Error *error) {
  const int index = suggest_find(text, field->choices);
  if (index < 0) {
    char remedy[256];
    suggest_remedy(text, field->choices, remedy, sizeof remedy);
    return error_set(error, "\"%.80s\" is not known; %s", text, remedy);
  }
  *value = index;
  return true;
}

static bool assign_maybe(int *value, const char *text, Error *error) {
  bool on = false;
  const bool valid = text_to_bool(text, &on, error);
  *value = on;
  return valid;
}

static char *resolve_path(const Setting *field, const char *text, const char *folder) {
  const int word = field->choices ? suggest_find(text, field->choices) : -1;
  return word >= 0 ? mem_copy_text(field->choices[word]) : path_resolve(folder, text);
}

bool settings_assign(const Setting *field, void *values, const char *text, const char *folder,
                     Error *error) {
  void *value = (char *)values + field->offset;
  switch (field->type) {
  case SETTING_BOOL:
    return text_to_bool(text, value, error);
  case SETTING_MAYBE:
    return assign_maybe(value, text, error);
  case SETTING_INT:
  case SETTING_NUMBER:
    return assign_number(field, value, text, error);
  case SETTING_CHOICE:
    return assign_choice(field, value, text, error);
  case SETTING_TEXT:
  case SETTING_PATH:
    free(*(char **)value);
    *(char **)value =
        field->type == SETTING_PATH ? resolve_path(field, text, folder) : mem_copy_text(text);
    return true;
  default:
    return error_set(error, "%s does not take a single value", field->key);
  }
}

size_t settings_item_size(const Setting *list) {
  return list->fields ? list->item_size : sizeof(SettingText);
}

static void leave_out(const Setting *field, void *value) {
  switch (field->type) {
  case SETTING_BOOL:
    *(bool *)value = false;
    break;
  case SETTING_NUMBER:
    *(double *)value = NAN;
    break;
  case SETTING_MAYBE:
  case SETTING_CHOICE:
    *(int *)value = -1;
    break;
  case SETTING_TEXT:
  case SETTING_PATH:
    *(char **)value = NULL;
    break;
  case SETTING_GROUP:
    settings_init(field->fields, value);
    break;
  case SETTING_LIST:
    *(SettingList *)value = (SettingList){0};
    break;
  default:
    *(int *)value = 0;
  }
}

void settings_init(const Setting *fields, void *values) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    leave_out(field, (char *)values + field->offset);
    if (field->fallback && !settings_assign(field, values, field->fallback, NULL, NULL)) {
      assert(!"a default must be a valid value");
    }
  }
}

static void clear_list(const Setting *field, SettingList *list) {
  for (size_t i = 0; i < list->count; i++) {
    void *item = (char *)list->items + i * settings_item_size(field);
    if (field->fields) {
      settings_clear(field->fields, item);
    } else {
      free(((SettingText *)item)->text);
    }
  }
  free(list->items);
}

void settings_clear(const Setting *fields, void *values) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    void *value = (char *)values + field->offset;
    if (field->type == SETTING_GROUP) {
      settings_clear(field->fields, value);
      continue;
    }
    if (field->type == SETTING_TEXT || field->type == SETTING_PATH) {
      free(*(char **)value);
    } else if (field->type == SETTING_LIST) {
      clear_list(field, value);
    }
    leave_out(field, value);
  }
}

static void unshare_list(const Setting *field, SettingList *list) {
  const size_t item_size = settings_item_size(field);
  list->items = list->count > 0 ? mem_copy(list->items, list->count * item_size) : NULL;
  for (size_t i = 0; i < list->count; i++) {
    void *item = (char *)list->items + i * item_size;
    if (field->fields) {
      settings_unshare(field->fields, item);
    } else {
      ((SettingText *)item)->text = mem_copy_text(((SettingText *)item)->text);
    }
  }
}

void settings_unshare(const Setting *fields, void *values) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    void *value = (char *)values + field->offset;
    if (field->type == SETTING_GROUP) {
      settings_unshare(field->fields, value);
    } else if (field->type == SETTING_TEXT || field->type == SETTING_PATH) {
      *(char **)value = mem_copy_text(*(char **)value);
    } else if (field->type == SETTING_LIST) {
      unshare_list(field, value);
    }
  }
}
