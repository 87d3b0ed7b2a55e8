// SPDX-License-Identifier: MIT
// Mapping expressions, in the spelling of both protocols: a bare `(x-32)*0.00345+100`, or
// libmapper's `m=2;y=m*x+y{-1}`. docs/mapping.md has the language. One thread at a time.
#pragma once

#include "map/connection.h"

enum {
  EXPR_MAX_LENGTH = 1024, ///< Bytes of text.
  EXPR_MAX_DEPTH = 32,    ///< Of nesting.
  EXPR_MAX_VARIABLES = 24,
  EXPR_MAX_HISTORY = 8, ///< The furthest back that x{-n} and y{-n} reach.
  EXPR_MAX_TOOLS = 16,  ///< Calls of the toolbox's functions, which each keep state.
};

/// A compiled expression and its state: variables, history and tools.
typedef struct Expr Expr;

typedef struct {
  const double *numbers; ///< `x`: 1 to PARAM_MAX_NUMBERS of them.
  size_t count;
  double time;         ///< Seconds, for the tools that work in time.
  Span source, target; ///< The ends' ranges, for `-` in linear().
} ExprInput;

/// Null if `text` is wrong or beyond this evaluator; the error names the column.
Expr *expr_new(const char *text, Error *error);
void expr_free(Expr *expr);

/// True if `text` is just `y=linear(x,...)`. Its numbers then replace the four `bounds`; a `-`
/// leaves one as it is, and so does a `?`, which sets `learned`.
bool expr_read_linear(const char *text, double bounds[4], bool learned[4]);

/// Writes `y` to `output`, which has room for PARAM_MAX_NUMBERS, and returns its length. 0 means
/// that there is nothing to send, as after an infinite or NaN result.
size_t expr_run(Expr *expr, const ExprInput *input, double *output);

/// Before the first run: has `smooth` behave as if `input` had always been there. Later it does
/// nothing.
void expr_start_filters(Expr *expr, const ExprInput *input);

/// True while a tool is still on its way, so that expr_advance has more to give.
bool expr_is_moving(const Expr *expr);

/// Like expr_run, for time passing with no new input.
size_t expr_advance(Expr *expr, double time, double *output);
