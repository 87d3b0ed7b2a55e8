// SPDX-License-Identifier: MIT
// Reading an expression's text, a token at a time. Private to the evaluator.
// White space is skipped before each token. Whatever fails writes the error, with its column.
#pragma once

#include "base/error.h"

enum { EXPR_NAME_SIZE = 32 };

typedef struct {
  const char *text;
  const char *next;
  Error *error;
} Scanner;

/// The next character, which stays; 0 at the end.
char scan_peek(Scanner *scanner);

/// Takes `token` if it is next.
bool scan_take(Scanner *scanner, const char *token);

bool scan_expect(Scanner *scanner, const char *token);

/// Takes a name if one is next. Max's `$f1` and libmapper's `x$0` are read as `x`.
bool scan_name(Scanner *scanner, char name[EXPR_NAME_SIZE]);

/// Takes a number with no sign, if one is next.
bool scan_number(Scanner *scanner, double *number);

/// Requires a whole number from `min` to `max`.
bool scan_integer(Scanner *scanner, int min, int max, int *integer);

/// Puts the column of `place` in front of the error, and returns false.
bool scan_blame(const Scanner *scanner, const char *place);

#define scan_fail(scanner, place, ...)                                                             \
  (error_format((scanner)->error, __VA_ARGS__), scan_blame(scanner, place), false)
