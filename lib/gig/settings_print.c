// SPDX-License-Identifier: MIT
#include "gig/settings_print.h"

#include "base/mem.h"
#include "base/suggest.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void print_text(const char *text, FILE *stream) {
  bool plain = isalnum((unsigned char)*text) || *text == '/' || *text == '.';
  for (const char *letter = text; plain && *letter; letter++) {
    plain =
        (unsigned char)*letter >= ' ' && !strchr(":#,[]{}\"", *letter) && strcmp(letter, " ") != 0;
  }
  if (plain) {
    fputs(text, stream);
    return;
  }
  fputc('"', stream);
  for (; *text; text++) {
    if ((unsigned char)*text < ' ') {
      fprintf(stream, "\\x%02x", *text);
    } else {
      fprintf(stream, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
    }
  }
  fputc('"', stream);
}

static bool is_shown(const Setting *field, const void *value);

// A group that records its line means something by being there, as `network:` does.
static bool group_is_shown(const Setting *fields, const void *values) {
  bool any = false;
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    const void *value = (const char *)values + field->offset;
    if (field->type == SETTING_LINE && field->required) {
      return *(const int *)value != 0;
    }
    any = any || is_shown(field, value);
  }
  return any;
}

static bool has_value(const Setting *field, const void *value) {
  switch (field->type) {
  case SETTING_NUMBER:
    return !isnan(*(const double *)value);
  case SETTING_INT:
    return field->fallback || *(const int *)value != 0 || field->min <= 0;
  case SETTING_MAYBE:
  case SETTING_CHOICE:
    return *(const int *)value >= 0;
  case SETTING_TEXT:
  case SETTING_PATH:
    return *(char *const *)value != NULL;
  case SETTING_LIST:
    return ((const SettingList *)value)->count > 0;
  default:
    return field->type == SETTING_BOOL;
  }
}

static void print_scalar(const Setting *field, const void *value, FILE *stream) {
  if (field->type == SETTING_BOOL) {
    fputs(*(const bool *)value ? "true" : "false", stream);
  } else if (field->type == SETTING_MAYBE) {
    fputs(*(const int *)value ? "true" : "false", stream);
  } else if (field->type == SETTING_INT) {
    fprintf(stream, "%d", *(const int *)value);
  } else if (field->type == SETTING_NUMBER) {
    fprintf(stream, "%.10g", *(const double *)value);
  } else if (field->type == SETTING_CHOICE) {
    fputs(field->choices[*(const int *)value], stream);
  } else {
    print_text(*(char *const *)value, stream);
  }
}

static bool is_shown(const Setting *field, const void *value) {
  if (field->type == SETTING_GROUP) {
    return group_is_shown(field->fields, value);
  }
  return has_value(field, value);
}

static void print_mapping(FILE *stream, const Setting *fields, const void *values, int indent,
                          bool after_dash);

static void print_list(FILE *stream, const Setting *field, const SettingList *list, int indent) {
  for (size_t i = 0; i < list->count; i++) {
    const void *item = (const char *)list->items + i * settings_item_size(field);
    fprintf(stream, "%*s- ", indent, "");
    if (field->fields) {
      print_mapping(stream, field->fields, item, indent + 2, true);
    } else {
      print_text(((const SettingText *)item)->text, stream);
      fputc('\n', stream);
    }
  }
}

static void print_mapping(FILE *stream, const Setting *fields, const void *values, int indent,
                          bool after_dash) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    const void *value = (const char *)values + field->offset;
    if (!is_shown(field, value)) {
      continue;
    }
    const bool nested = field->type == SETTING_GROUP || field->type == SETTING_LIST;
    fprintf(stream, "%*s%s:%s", after_dash ? 0 : indent, "", field->key, nested ? "\n" : " ");
    after_dash = false;
    if (field->type == SETTING_GROUP) {
      print_mapping(stream, field->fields, value, indent + 2, false);
    } else if (field->type == SETTING_LIST) {
      print_list(stream, field, value, indent + 2);
    } else {
      print_scalar(field, value, stream);
      fputc('\n', stream);
    }
  }
  if (after_dash) {
    fputs("{}\n", stream);
  }
}

void settings_print_yaml(const Setting *fields, const void *values, FILE *stream) {
  print_mapping(stream, fields, values, 0, false);
}

static void print_allowed(const Setting *field, FILE *stream) {
  static const char *const kinds[] = {
      [SETTING_BOOL] = "true, false", [SETTING_MAYBE] = "true, false", [SETTING_NUMBER] = "number",
      [SETTING_TEXT] = "text",        [SETTING_PATH] = "path",         [SETTING_GROUP] = "keys",
      [SETTING_LIST] = "list",
  };
  if (field->type == SETTING_INT || (field->type == SETTING_NUMBER && field->max < SETTING_HUGE)) {
    fprintf(stream, "%.10g to %.10g", field->min, field->max);
  } else if (field->type == SETTING_CHOICE) {
    for (size_t i = 0; field->choices[i]; i++) {
      fprintf(stream, "%s%s", i ? ", " : "", field->choices[i]);
    }
  } else {
    fputs(kinds[field->type], stream);
  }
}

void settings_print_reference(const Setting *fields, const char *prefix, FILE *stream) {
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    if (field->key && field->help) {
      const char *no_default = field->required ? "required" : "";
      fprintf(stream, "| `%s%s` | ", prefix, field->key);
      print_allowed(field, stream);
      fprintf(stream, " | %s | %s |\n", field->fallback ? field->fallback : no_default,
              field->help);
    }
    if (field->fields) {
      char *inner =
          mem_format("%s%s%s.", prefix, field->key, field->type == SETTING_LIST ? "[]" : "");
      settings_print_reference(field->fields, inner, stream);
      free(inner);
    }
  }
}
