// SPDX-License-Identifier: MIT
// An expression compiled for a stack machine, and the functions that it calls. Private to the
// evaluator.
#pragma once

#include "map/expr/expr.h"
#include "param/param.h"

/// A count of 0 is "nothing", as between two peaks. Whatever is computed from nothing is nothing.
typedef struct {
  size_t count;
  double at[PARAM_MAX_NUMBERS];
} Vector;

/// A shorter vector repeats, so a single number stands for every element.
static inline double vector_at(const Vector *vector, size_t index) {
  return vector->at[index % vector->count];
}

/// What one call of a toolbox function keeps between runs. Starts from {0}.
typedef struct {
  double *cells; ///< So many for each element of the input.
  size_t count;
  double time;
  double phase;
  bool moving;
} ToolState;

typedef struct {
  const Vector *arguments;
  int count;
  ToolState *state; ///< Null unless the function keeps one.
  double time;
  bool fresh; ///< A new input has come, as against time passing.
} Call;

/// One of `unary`, `binary` and `whole` is set; with one argument, `binary` folds the vector.
typedef struct {
  const char *name;
  int min_arguments, max_arguments;
  double (*unary)(double);
  double (*binary)(double, double);
  void (*whole)(const Call *call, Vector *result);
  bool keeps_state;
  bool is_filter; ///< Its state is where its input has been, so expr_start_filters sets it.
} Function;

/// Operators are found by their sign, with "neg" for the unary minus. Null if there is none.
const Function *expr_find_function(const char *name);

/// The function whose name is nearest to `name`, or null.
const char *expr_suggest_function(const char *name);

/// The toolbox, ended by a null name.
extern const Function EXPR_TOOLS[];

/// `result` must not be one of the arguments.
void expr_call(const Function *function, const Call *call, Vector *result);

typedef enum {
  OP_NUMBER,
  OP_RANGE,      ///< Pushes end `first` of: source from, source to, target from, target to.
  OP_LOAD,       ///< Pushes variable `slot` as it was `first` runs ago.
  OP_SLICE,      ///< Keeps elements `first` to `last`; negative ones count from the end.
  OP_JOIN,       ///< Appends the top vector to the one below.
  OP_CALL,       ///< `function` with `first` arguments, and tool state `slot`.
  OP_STORE,      ///< Pops into variable `slot`.
  OP_STORE_PART, ///< Pops into its elements `first` to `last`.
  OP_STORE_PAST, ///< Pops into its value of `first` runs ago, on the first run only.
} OpCode;

typedef struct {
  OpCode code;
  int slot, first, last;
  union {
    double number;
    const Function *function;
  };
} Op;

enum { SLOT_X, SLOT_Y, SLOT_MUTED, EXPR_SLOTS = SLOT_MUTED + 1 + EXPR_MAX_VARIABLES };
enum { EXPR_MAX_STACK = 48 };

typedef struct {
  Op *ops;
  size_t count;
  int slots, tools;
} ExprProgram;

/// The caller frees `program->ops`, also after a failure.
bool expr_compile(const char *text, ExprProgram *program, Error *error);
