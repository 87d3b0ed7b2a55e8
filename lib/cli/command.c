// SPDX-License-Identifier: MIT
#include "cli/command.h"

#include "base/log.h"
#include "base/suggest.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_option(const char *word) {
  double number = 0;
  return word[0] == '-' && word[1] && !text_to_number(word, &number);
}

static const Option *find_option(const Option *options, const char *word) {
  const bool is_long = word[1] == '-';
  char name[64];
  snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 1 + is_long, "="), word + 1 + is_long);
  Suggestion suggestion = {.word = name};
  for (const Option *option = options; option->name; option++) {
    if (is_long ? strcmp(name, option->name) == 0 : name[0] == option->letter && !name[1]) {
      return option;
    }
    suggest_offer(&suggestion, option->name);
  }
  if (suggest_likely(&suggestion)) {
    log_error("unknown option %s; did you mean --%s?", word, suggestion.nearest);
  } else {
    log_error("unknown option %s; --help lists them", word);
  }
  return NULL;
}

int command_parse(int argc, char **argv, const Option *options) {
  int count = 0;
  bool only_operands = false;
  for (int i = 1; i < argc; i++) {
    if (only_operands || !is_option(argv[i])) {
      argv[count++] = argv[i];
      continue;
    }
    if (strcmp(argv[i], "--") == 0) {
      only_operands = true;
      continue;
    }
    const Option *option = find_option(options, argv[i]);
    if (!option) {
      return -1;
    }
    const char *equals = strchr(argv[i], '=');
    if (option->value ? !equals && i + 1 == argc : equals != NULL) {
      log_error("--%s %s; see --help", option->name, equals ? "takes no value" : "needs a value");
      return -1;
    }
    if (option->value) {
      *option->value = equals ? equals + 1 : argv[++i];
    } else {
      *option->flag = true;
    }
  }
  return count;
}

bool command_number(const char *name, const char *text, double min, double max, double *number) {
  if (text && (!text_to_number(text, number) || *number < min || *number > max)) {
    log_error("--%s %s is not allowed; give a number from %.10g to %.10g", name, text, min, max);
    return false;
  }
  return true;
}

int command_fail(const Error *error) {
  log_error("%s", error->text);
  return EXIT_FAILURE;
}

int command_misuse(const char *command, const char *format, ...) {
  Error mistake;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(mistake.text, sizeof mistake.text, format, arguments);
  va_end(arguments);
  log_error("%s; see `livingloop %s --help`", mistake.text, command);
  return EXIT_USAGE;
}
