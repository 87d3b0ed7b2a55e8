// SPDX-License-Identifier: MIT
// What the `livingloop` subcommands share. Main thread.
#pragma once

#include "base/error.h"

enum { EXIT_USAGE = 2 };

typedef struct {
  const char *name;
  const char *summary; ///< One line for `livingloop --help`.
  const char *usage;   ///< Printed whole for `livingloop NAME --help`, which `run` never sees.
  /// `argv[0]` is the command's name. Returns the exit status.
  int (*run)(int argc, char **argv);
} Command;

/// One `--name VALUE` (also `--name=VALUE`, or `-l VALUE`) or `--name`. A table ends with {0}.
typedef struct {
  const char *name;
  char letter;        ///< Or 0.
  const char **value; ///< Receives the value, in place. Null for a flag.
  bool *flag;
} Option;

/// Takes the options out of `argv` and leaves the operands, negative numbers among them, in
/// `argv[0]` to `argv[count - 1]`. Returns that count, or -1 after saying what is wrong.
int command_parse(int argc, char **argv, const Option *options);

/// Reads the value of the option `name`, if `text` is not null. False after saying what is wrong.
bool command_number(const char *name, const char *text, double min, double max, double *number);

/// Logs the error and returns EXIT_FAILURE.
int command_fail(const Error *error);

/// Logs a mistake on the command line, points to `command`'s help and returns EXIT_USAGE.
int command_misuse(const char *command, const char *format, ...) PRINTF_LIKE(2);
