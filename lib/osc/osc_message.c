// SPDX-License-Identifier: MIT
#include "osc/osc_message.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const OSC_TYPE_NAMES[] = {"action", "bool", "int",    "float",
                                      "choice", "text", "vector", NULL};

// One for each bit of ParamAccess, from the lowest.
static const char ACCESS_LETTERS[] = "rwsm";
static const char ENTRY_TAGS[] = "sssdddiss";

static char tag_at(lo_message message, int index) {
  return index < lo_message_get_argc(message) ? lo_message_get_types(message)[index] : '\0';
}

// OSC aligns arguments to four bytes, which is too little to read them as a lo_arg.
static const void *bytes_at(lo_message message, int index) {
  return lo_message_get_argv(message)[index];
}

bool osc_number_at(lo_message message, int index, double *number) {
  const char tag = tag_at(message, index);
  if (tag == LO_TRUE || tag == LO_FALSE) {
    *number = tag == LO_TRUE;
    return true;
  }
  if (tag != LO_INT32 && tag != LO_FLOAT && tag != LO_INT64 && tag != LO_DOUBLE) {
    return false;
  }
  lo_arg aligned = {0};
  memcpy(&aligned, bytes_at(message, index), tag == LO_INT32 || tag == LO_FLOAT ? 4 : 8);
  *number = (double)lo_hires_val((lo_type)tag, &aligned);
  return true;
}

const char *osc_text_at(lo_message message, int index) {
  const char tag = tag_at(message, index);
  return tag == LO_STRING || tag == LO_SYMBOL ? bytes_at(message, index) : NULL;
}

static bool is_nothing(char tag) {
  return tag == LO_NIL || tag == LO_INFINITUM;
}

static bool refuse_tag(char tag, Error *error) {
  return error_set(error, "an argument of type '%c' means nothing here; send numbers or text", tag);
}

bool osc_read_value(lo_message message, OscValue *value, Error *error) {
  ParamMessage *read = &value->message;
  *read = (ParamMessage){.numbers = value->numbers};
  for (int i = 0; tag_at(message, i); i++) {
    const char *text = osc_text_at(message, i);
    double *next = &value->numbers[read->count];
    if (text && i == 0) {
      read->text = text;
    } else if (read->count == PARAM_MAX_NUMBERS) {
      return error_set(error, "there are too many arguments; send at most %d", PARAM_MAX_NUMBERS);
    } else if (text ? text_to_number(text, next) : osc_number_at(message, i, next)) {
      read->count++;
    } else if (text) {
      return error_set(error, "\"%.80s\" is not a number; only the first argument may be a word",
                       text);
    } else if (!is_nothing(tag_at(message, i))) {
      return refuse_tag(tag_at(message, i), error);
    }
  }
  return true;
}

char *osc_read_words(lo_message message, Error *error) {
  Bytes words = {0};
  bool valid = true;
  for (int i = 0; valid && tag_at(message, i); i++) {
    const char *text = osc_text_at(message, i);
    char digits[32];
    double number = 0;
    if (osc_number_at(message, i, &number)) {
      snprintf(digits, sizeof digits, tag_at(message, i) == LO_FLOAT ? "%.7g" : "%.15g", number);
      text = digits;
    }
    if (text) {
      bytes_put(&words, " ", words.size > 0);
      bytes_put(&words, text, strlen(text));
    } else if (!is_nothing(tag_at(message, i))) {
      valid = refuse_tag(tag_at(message, i), error);
    }
  }
  bytes_put(&words, "", 1);
  if (valid && !text_is_utf8((const char *)words.data, words.size - 1)) {
    valid = error_set(error, "the text is not UTF-8; set the sender to that encoding");
  }
  if (!valid) {
    free(words.data);
    return NULL;
  }
  return (char *)words.data;
}

// Some clients drop a whole packet for one string that is not UTF-8, as a cut one may not be.
static void add_text(lo_message message, const char *text) {
  if (text_is_utf8(text, strlen(text))) {
    lo_message_add_string(message, text);
    return;
  }
  char *plain = mem_copy_text(text);
  for (char *letter = plain; *letter; letter++) {
    *letter = (unsigned char)*letter < 0x80 ? *letter : '?';
  }
  lo_message_add_string(message, plain);
  free(plain);
}

lo_message osc_new_value(ParamType type, const ParamMessage *value) {
  lo_message message = lo_message_new();
  if (type == PARAM_TEXT || type == PARAM_CHOICE) {
    add_text(message, value->text ? value->text : "");
    return message;
  }
  for (size_t i = 0; i < value->count; i++) {
    const double number = value->numbers[i];
    if (type != PARAM_BOOL && type != PARAM_INT) {
      lo_message_add_float(message, (float)number);
    } else if (fabs(number) <= INT32_MAX) {
      lo_message_add_int32(message, (int32_t)number);
    } else {
      lo_message_add_double(message, number);
    }
  }
  return message;
}

lo_message osc_new_error(const char *address, const char *text) {
  char shortened[256];
  snprintf(shortened, sizeof shortened, "%s", address);
  lo_message message = lo_message_new();
  add_text(message, shortened);
  add_text(message, text);
  return message;
}

lo_message osc_new_entry(const ParamSpec *spec) {
  char access[sizeof ACCESS_LETTERS] = "";
  for (size_t bit = 0, count = 0; ACCESS_LETTERS[bit]; bit++) {
    if (spec->access & (1U << bit)) {
      access[count++] = ACCESS_LETTERS[bit];
    }
  }
  lo_message message = lo_message_new();
  add_text(message, spec->address);
  add_text(message, OSC_TYPE_NAMES[spec->type]);
  add_text(message, access);
  lo_message_add_double(message, spec->min);
  lo_message_add_double(message, spec->max);
  lo_message_add_double(message, spec->initial);
  lo_message_add_int32(message, (int32_t)spec->length);
  add_text(message, spec->unit ? spec->unit : "");
  add_text(message, spec->help ? spec->help : "");
  for (size_t i = 0; spec->type == PARAM_CHOICE && spec->choices[i]; i++) {
    add_text(message, spec->choices[i]);
  }
  return message;
}

bool osc_read_entry(lo_message message, OscEntry *entry) {
  const int fixed = (int)strlen(ENTRY_TAGS);
  if (strncmp(lo_message_get_types(message), ENTRY_TAGS, (size_t)fixed) != 0) {
    return false;
  }
  const int type = suggest_find(osc_text_at(message, 1), OSC_TYPE_NAMES);
  ParamSpec *spec = &entry->spec;
  *spec = (ParamSpec){.address = osc_text_at(message, 0),
                      .type = type < 0 ? PARAM_TEXT : (ParamType)type,
                      .unit = *osc_text_at(message, 7) ? osc_text_at(message, 7) : NULL,
                      .help = osc_text_at(message, 8),
                      .choices = type == PARAM_CHOICE ? entry->choices : NULL};
  for (size_t bit = 0; ACCESS_LETTERS[bit]; bit++) {
    spec->access |= strchr(osc_text_at(message, 2), ACCESS_LETTERS[bit]) ? 1U << bit : 0;
  }
  double length = 1;
  osc_number_at(message, 3, &spec->min);
  osc_number_at(message, 4, &spec->max);
  osc_number_at(message, 5, &spec->initial);
  osc_number_at(message, 6, &length);
  spec->length = (size_t)fmin(fmax(length, 1), PARAM_MAX_NUMBERS);
  for (int i = 0; i <= OSC_MAX_CHOICES; i++) {
    entry->choices[i] = i < OSC_MAX_CHOICES ? osc_text_at(message, fixed + i) : NULL;
  }
  return type >= 0;
}
