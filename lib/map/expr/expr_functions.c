// SPDX-License-Identifier: MIT
// The operators, and the functions that keep no state.
#include "base/suggest.h"
#include "map/expr/expr_program.h"

#include <math.h>
#include <string.h>

#define BINARY(name, result)                                                                       \
  static double name(double a, double b) {                                                         \
    return result;                                                                                 \
  }
#define UNARY(name, result)                                                                        \
  static double name(double a) {                                                                   \
    return result;                                                                                 \
  }

BINARY(add, a + b)
BINARY(subtract, a - b)
BINARY(multiply, (a * b))
BINARY(divide, a / b)
BINARY(less, a < b)
BINARY(at_most, a <= b)
BINARY(greater, a > b)
BINARY(at_least, a >= b)
BINARY(equal, a == b)
BINARY(unequal, a != b)
BINARY(both, a != 0 && b != 0)
BINARY(either, a != 0 || b != 0)
UNARY(negate, -a)
UNARY(is_zero, a == 0)
UNARY(sign, (a > 0) - (a < 0))
UNARY(midi_to_hz, 440 * exp2((a - 69) / 12))
UNARY(hz_to_midi, 69 + 12 * log2(a / 440))
UNARY(db_to_gain, pow(10, a / 20))
UNARY(gain_to_db, 20 * log10(fmax(fabs(a), 1e-6)))

// The length of a result that is computed element by element.
static size_t common_length(const Call *call) {
  size_t length = 0;
  for (int i = 0; i < call->count; i++) {
    length = call->arguments[i].count > length ? call->arguments[i].count : length;
  }
  return length;
}

static void choose(const Call *call, Vector *result) {
  result->count = common_length(call);
  for (size_t i = 0; i < result->count; i++) {
    result->at[i] = vector_at(&call->arguments[vector_at(&call->arguments[0], i) != 0 ? 1 : 2], i);
  }
}

static void clip(const Call *call, Vector *result) {
  const Vector *in = call->arguments;
  result->count = common_length(call);
  for (size_t i = 0; i < result->count; i++) {
    const double x = vector_at(&in[0], i);
    result->at[i] = isnan(x) ? x : fmin(fmax(x, vector_at(&in[1], i)), vector_at(&in[2], i));
  }
}

static void linear(const Call *call, Vector *result) {
  const Vector *in = call->arguments;
  result->count = common_length(call);
  for (size_t i = 0; i < result->count; i++) {
    const double width = vector_at(&in[2], i) - vector_at(&in[1], i);
    const double position = width != 0 ? (vector_at(&in[0], i) - vector_at(&in[1], i)) / width : 0;
    result->at[i] = vector_at(&in[3], i) + position * (vector_at(&in[4], i) - vector_at(&in[3], i));
  }
}

static void fold(double (*binary)(double, double), double start, const Vector *x, Vector *result) {
  result->count = 1;
  result->at[0] = start;
  for (size_t i = 0; i < x->count; i++) {
    result->at[0] = binary(result->at[0], x->at[i]);
  }
}

static void sum(const Call *call, Vector *result) {
  fold(add, 0, call->arguments, result);
}

static void mean(const Call *call, Vector *result) {
  sum(call, result);
  result->at[0] /= (double)call->arguments->count;
}

static void norm(const Call *call, Vector *result) {
  fold(hypot, 0, call->arguments, result);
}

static const Function FUNCTIONS[] = {
    {"+", 2, 2, .binary = add},
    {"-", 2, 2, .binary = subtract},
    {"*", 2, 2, .binary = multiply},
    {"/", 2, 2, .binary = divide},
    {"%", 2, 2, .binary = fmod},
    {"<", 2, 2, .binary = less},
    {"<=", 2, 2, .binary = at_most},
    {">", 2, 2, .binary = greater},
    {">=", 2, 2, .binary = at_least},
    {"==", 2, 2, .binary = equal},
    {"!=", 2, 2, .binary = unequal},
    {"&&", 2, 2, .binary = both},
    {"||", 2, 2, .binary = either},
    {"!", 1, 1, is_zero},
    {"?", 3, 3, .whole = choose},
    {"neg", 1, 1, negate},
    {"abs", 1, 1, fabs},
    {"sign", 1, 1, sign},
    {"sqrt", 1, 1, sqrt},
    {"exp", 1, 1, exp},
    {"log", 1, 1, log},
    {"ln", 1, 1, log},
    {"log2", 1, 1, log2},
    {"log10", 1, 1, log10},
    {"sin", 1, 1, sin},
    {"cos", 1, 1, cos},
    {"tan", 1, 1, tan},
    {"asin", 1, 1, asin},
    {"acos", 1, 1, acos},
    {"atan", 1, 1, atan},
    {"sinh", 1, 1, sinh},
    {"cosh", 1, 1, cosh},
    {"tanh", 1, 1, tanh},
    {"floor", 1, 1, floor},
    {"ceil", 1, 1, ceil},
    {"round", 1, 1, round},
    {"trunc", 1, 1, trunc},
    {"int", 1, 1, trunc},
    {"midiToHz", 1, 1, midi_to_hz},
    {"hzToMidi", 1, 1, hz_to_midi},
    {"dbToGain", 1, 1, db_to_gain},
    {"gainToDb", 1, 1, gain_to_db},
    {"min", 1, 2, .binary = fmin},
    {"max", 1, 2, .binary = fmax},
    {"pow", 2, 2, .binary = pow},
    {"atan2", 2, 2, .binary = atan2},
    {"hypot", 2, 2, .binary = hypot},
    {"clip", 3, 3, .whole = clip},
    {"linear", 5, 5, .whole = linear},
    {"sum", 1, 1, .whole = sum},
    {"mean", 1, 1, .whole = mean},
    {"norm", 1, 1, .whole = norm},
    {0},
};

static const Function *find_in(const Function *functions, const char *name) {
  while (functions->name && strcmp(functions->name, name) != 0) {
    functions++;
  }
  return functions->name ? functions : NULL;
}

const Function *expr_find_function(const char *name) {
  const Function *function = find_in(FUNCTIONS, name);
  return function ? function : find_in(EXPR_TOOLS, name);
}

const char *expr_suggest_function(const char *name) {
  Suggestion suggestion = {.word = name};
  for (const Function *function = find_in(FUNCTIONS, "abs"); function && function->name;
       function++) {
    suggest_offer(&suggestion, function->name);
  }
  for (const Function *function = EXPR_TOOLS; function->name; function++) {
    suggest_offer(&suggestion, function->name);
  }
  return suggest_likely(&suggestion);
}

void expr_call(const Function *function, const Call *call, Vector *result) {
  const Vector *in = call->arguments;
  result->count = 0;
  // A tool goes on without an input, but not without its settings.
  for (int i = function->keeps_state; i < call->count; i++) {
    if (in[i].count == 0) {
      return;
    }
  }
  if (function->whole) {
    function->whole(call, result);
  } else if (function->binary && call->count == 1) {
    fold(function->binary, in->at[0], in, result);
  } else {
    result->count = common_length(call);
    for (size_t i = 0; i < result->count; i++) {
      result->at[i] = function->binary
                          ? function->binary(vector_at(&in[0], i), vector_at(&in[1], i))
                          : function->unary(in->at[i]);
    }
  }
}
