// SPDX-License-Identifier: MIT
#include "osc/osc_values.h"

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

// A number that is not finite passes, for the table to refuse by name.
static bool check_tags(Arguments arguments, Error *error) {
  for (size_t i = 0; i < arguments.count; i++) {
    const char tag = arguments.items[i].tag;
    if (!strchr("ihfdTFsSNI", tag)) {
      return error_set(error, "an argument of type '%c' means nothing here; send numbers or text",
                       tag);
    }
  }
  return true;
}

bool osc_read_value(Arguments arguments, OscValue *value, Error *error) {
  ParamMessage *read = &value->message;
  *read = (ParamMessage){.numbers = value->numbers, .text = arguments_text(arguments, 0)};
  for (size_t i = read->text != NULL; i < arguments.count; i++) {
    const Argument *argument = &arguments.items[i];
    if (read->count == PARAM_MAX_NUMBERS) {
      return error_set(error, "there are too many arguments; send at most %d", PARAM_MAX_NUMBERS);
    }
    value->numbers[read->count] = argument->number;
    if (argument->text && !text_to_number(argument->text, &value->numbers[read->count])) {
      return error_set(error, "\"%.80s\" is not a number; only the first argument may be a word",
                       argument->text);
    }
    read->count += !argument_is_nothing(argument);
  }
  return check_tags(arguments, error);
}

char *osc_read_words(Arguments arguments, Error *error) {
  char *words = check_tags(arguments, error) ? arguments_join(arguments) : NULL;
  if (words && !text_is_utf8(words, strlen(words))) {
    error_format(error, "the text is not UTF-8; set the sender to that encoding");
    free(words);
    return NULL;
  }
  return words;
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
  const bool is_whole = type == PARAM_BOOL || type == PARAM_INT;
  for (size_t i = 0; i < value->count; i++) {
    const double number = value->numbers[i];
    draft_add_number(message, is_whole ? (fabs(number) <= INT32_MAX ? 'i' : 'd') : 'f', number);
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
  draft_add(message, "ssdddi", OSC_TYPE_NAMES[spec->type], access, spec->min, spec->max,
            spec->initial, (int)spec->length);
  add_text(message, spec->unit ? spec->unit : "");
  add_text(message, spec->help ? spec->help : "");
  for (size_t i = 0; spec->type == PARAM_CHOICE && spec->choices[i]; i++) {
    add_text(message, spec->choices[i]);
  }
  return message;
}

bool osc_read_entry(Arguments arguments, OscEntry *entry) {
  const size_t fixed = strlen(ENTRY_TAGS);
  for (size_t i = 0; i < fixed; i++) {
    if (i == arguments.count || arguments.items[i].tag != ENTRY_TAGS[i]) {
      return false;
    }
  }
  const Argument *field = arguments.items;
  const int type = suggest_find(field[1].text, OSC_TYPE_NAMES);
  entry->spec = (ParamSpec){.address = field[0].text,
                            .type = type < 0 ? PARAM_TEXT : (ParamType)type,
                            .min = field[3].number,
                            .max = field[4].number,
                            .initial = field[5].number,
                            .length = (size_t)fmin(fmax(field[6].number, 1), PARAM_MAX_NUMBERS),
                            .unit = *field[7].text ? field[7].text : NULL,
                            .help = field[8].text,
                            .choices = type == PARAM_CHOICE ? entry->choices : NULL};
  for (size_t bit = 0; ACCESS_LETTERS[bit]; bit++) {
    entry->spec.access |= strchr(field[2].text, ACCESS_LETTERS[bit]) ? 1U << bit : 0;
  }
  for (size_t i = 0; i <= OSC_MAX_CHOICES; i++) {
    entry->choices[i] = i < OSC_MAX_CHOICES ? arguments_text(arguments, fixed + i) : NULL;
  }
  return type >= 0;
}
