// SPDX-License-Identifier: MIT
#include "map/expr/expr.h"

#include "map/expr/expr_program.h"
#include "map/expr/numbers.h"

#include <math.h>
#include <stdlib.h>

// A variable now, then at each earlier input. An empty one reads as 0.
typedef struct {
  Numbers ago[EXPR_MAX_HISTORY + 1];
} VariableHistory;

struct Expr {
  ExprProgram program;
  VariableHistory *variables;
  ToolState *tools;
  double ranges[4];
  bool has_run;
  bool has_output; ///< The latest input gave one, so y's history moves on at the next.
};

typedef struct {
  Expr *expr;
  double time;
  bool fresh;
  bool y_is_set;
  Vector *spare; ///< Just above the top of the stack.
} Run;

Expr *expr_new(const char *text, Error *error) {
  ExprProgram program;
  if (!expr_compile(text, &program, error)) {
    free(program.ops);
    return NULL;
  }
  Expr *expr = mem_new(1, sizeof *expr);
  expr->program = program;
  expr->variables = mem_new((size_t)program.slots, sizeof *expr->variables);
  expr->tools = mem_new((size_t)program.tools, sizeof *expr->tools);
  return expr;
}

void expr_free(Expr *expr) {
  if (!expr) {
    return;
  }
  for (int slot = 0; slot < expr->program.slots; slot++) {
    for (int age = 0; age <= EXPR_MAX_HISTORY; age++) {
      free(expr->variables[slot].ago[age].at);
    }
  }
  for (int tool = 0; tool < expr->program.tools; tool++) {
    free(expr->tools[tool].cells);
  }
  free(expr->variables);
  free(expr->tools);
  free(expr->program.ops);
  free(expr);
}

static void set_vector(Vector *vector, const double *numbers, size_t count) {
  vector->count = count;
  memmove(vector->at, numbers, count * sizeof *numbers);
}

static void load(const Expr *expr, const Op *op, Vector *top) {
  const Numbers *kept = &expr->variables[op->slot].ago[op->first];
  if (kept->count > 0) {
    set_vector(top, kept->at, kept->count);
  } else {
    set_vector(top, &(double){0}, 1);
  }
}

// Indices wrap round, so x[-1] is the last element, and x[2:0] runs backwards.
static void slice(const Op *op, const Vector *whole, Vector *part) {
  const int length = (int)whole->count;
  part->count = 0;
  const int first = op->first < 0 ? op->first + length : op->first;
  const int last = op->last < 0 ? op->last + length : op->last;
  for (int i = 0; length > 0 && i <= abs(last - first) && i < PARAM_MAX_NUMBERS; i++) {
    const int index = first + (last < first ? -i : i);
    part->at[part->count++] = whole->at[(index % length + length) % length];
  }
}

static void join(Vector *head, const Vector *tail) {
  head->count = tail->count > 0 ? head->count : 0;
  for (size_t i = 0; head->count > 0 && i < tail->count && head->count < PARAM_MAX_NUMBERS; i++) {
    head->at[head->count++] = tail->at[i];
  }
}

static void store_part(const Op *op, const Vector *value, Numbers *kept) {
  Vector whole = {kept->count};
  for (size_t i = 0; i < kept->count; i++) {
    whole.at[i] = kept->at[i];
  }
  for (int i = 0; i <= abs(op->last - op->first); i++) {
    const size_t index = (size_t)(op->last < op->first ? op->first - i : op->first + i);
    whole.at[index] = vector_at(value, (size_t)i);
    whole.count = index >= whole.count ? index + 1 : whole.count;
  }
  numbers_assign(kept, whole.at, whole.count);
}

static void store(Run *run, const Op *op, const Vector *value) {
  Numbers *ago = run->expr->variables[op->slot].ago;
  if (value->count == 0 || (op->code == OP_STORE_PAST && run->expr->has_run)) {
    return;
  }
  if (op->code == OP_STORE_PART) {
    store_part(op, value, &ago[0]);
  } else {
    numbers_assign(&ago[op->first], value->at, value->count);
  }
  if (op->code != OP_STORE_PAST) {
    run->y_is_set |= op->slot == SLOT_Y;
  } else if (op->slot != SLOT_X && op->first == 1) {
    numbers_assign(&ago[0], value->at, value->count);
  }
}

static void execute(Run *run, const Op *op) {
  Expr *expr = run->expr;
  Vector *spare = run->spare;
  switch (op->code) {
  case OP_NUMBER:
  case OP_RANGE:
    set_vector(spare, op->code == OP_NUMBER ? &op->number : &expr->ranges[op->first], 1);
    run->spare++;
    break;
  case OP_LOAD:
    load(expr, op, spare);
    run->spare++;
    break;
  case OP_SLICE:
    slice(op, spare - 1, spare);
    set_vector(spare - 1, spare->at, spare->count);
    break;
  case OP_JOIN:
    join(spare - 2, spare - 1);
    run->spare--;
    break;
  case OP_CALL: {
    ToolState *state = op->function->keeps_state ? &expr->tools[op->slot] : NULL;
    expr_call(op->function, &(Call){spare - op->first, op->first, state, run->time, run->fresh},
              spare);
    set_vector(spare - op->first, spare->at, spare->count);
    run->spare += 1 - op->first;
    break;
  }
  case OP_STORE:
  case OP_STORE_PART:
  case OP_STORE_PAST:
    store(run, op, spare - 1);
    run->spare--;
    break;
  }
}

static bool is_finite(const Numbers *numbers) {
  for (size_t i = 0; i < numbers->count; i++) {
    if (!isfinite(numbers->at[i])) {
      return false;
    }
  }
  return true;
}

// Starts from the variables as the previous input left them, so that time passing repeats the
// latest input's work and does not add to it.
static size_t evaluate(Expr *expr, double time, bool fresh, double *output) {
  for (int slot = SLOT_Y; slot < expr->program.slots; slot++) {
    Numbers *ago = expr->variables[slot].ago;
    numbers_assign(&ago[0], ago[1].at, ago[1].count);
  }
  for (int tool = 0; tool < expr->program.tools; tool++) {
    expr->tools[tool].moving = false;
  }
  Vector stack[EXPR_MAX_STACK + 1] = {0}; // The extra one takes the result of a call.
  Run run = {.expr = expr, .time = time, .fresh = fresh, .spare = stack};
  for (size_t i = 0; i < expr->program.count; i++) {
    execute(&run, &expr->program.ops[i]);
  }
  expr->has_run = true;
  const Numbers *y = &expr->variables[SLOT_Y].ago[0];
  const Numbers *muted = &expr->variables[SLOT_MUTED].ago[0];
  expr->has_output = run.y_is_set && is_finite(y) && (muted->count == 0 || muted->at[0] == 0);
  if (!expr->has_output) {
    return 0;
  }
  memcpy(output, y->at, y->count * sizeof *output);
  return y->count;
}

static void grow_older(VariableHistory *history, int furthest) {
  const Numbers oldest = history->ago[furthest];
  memmove(&history->ago[1], &history->ago[0], (size_t)furthest * sizeof oldest);
  history->ago[0] = oldest;
}

size_t expr_run(Expr *expr, const ExprInput *input, double *output) {
  // One bad value must not stay in the feedback for ever, so only finite ones become the past.
  for (int slot = 0; expr->has_run && slot < expr->program.slots; slot++) {
    VariableHistory *history = &expr->variables[slot];
    if (slot == SLOT_Y ? expr->has_output : is_finite(&history->ago[0])) {
      grow_older(history, slot <= SLOT_Y ? EXPR_MAX_HISTORY : 1);
    }
  }
  numbers_assign(&expr->variables[SLOT_X].ago[0], input->numbers, input->count);
  expr->ranges[0] = input->source.given ? input->source.from : 0;
  expr->ranges[1] = input->source.given ? input->source.to : 1;
  expr->ranges[2] = input->target.given ? input->target.from : 0;
  expr->ranges[3] = input->target.given ? input->target.to : 1;
  return evaluate(expr, input->time, true, output);
}

void expr_start_filters(Expr *expr, const ExprInput *input) {
  if (expr->has_run) {
    return;
  }
  double output[PARAM_MAX_NUMBERS];
  expr_run(expr, input, output);
  expr->has_run = expr->has_output = false;
  for (int slot = 0; slot < expr->program.slots; slot++) {
    for (int age = 0; age <= EXPR_MAX_HISTORY; age++) {
      expr->variables[slot].ago[age].count = 0;
    }
  }
  for (size_t i = 0; i < expr->program.count; i++) {
    const Op *op = &expr->program.ops[i];
    if (op->code == OP_CALL && op->function->keeps_state && !op->function->is_filter) {
      free(expr->tools[op->slot].cells);
      expr->tools[op->slot] = (ToolState){0};
    }
  }
}

bool expr_is_moving(const Expr *expr) {
  for (int tool = 0; tool < expr->program.tools; tool++) {
    if (expr->tools[tool].moving) {
      return true;
    }
  }
  return false;
}

size_t expr_advance(Expr *expr, double time, double *output) {
  return expr->has_run ? evaluate(expr, time, false, output) : 0;
}
