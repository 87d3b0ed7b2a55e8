// SPDX-License-Identifier: MIT
// A recursive-descent parser that writes postfix code as it goes.
#include "base/mem.h"
#include "map/expr/expr_program.h"
#include "map/expr/expr_scan.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Scanner scan;
  ExprProgram *program;
  int depth, stack;
  struct {
    char name[EXPR_NAME_SIZE];
    const char *first_use;
    bool assigned;
  } variables[EXPR_SLOTS];
} ExprParser;

// Loosest first. Within a level, a sign comes before any that it starts with.
static const char *const OPERATORS[][5] = {
    {"||"}, {"&&"}, {"==", "!="}, {"<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/", "%"},
};

static bool parse_expression(ExprParser *parser);

static bool emit(ExprParser *parser, Op op, int stack_change) {
  ExprProgram *program = parser->program;
  program->ops = mem_grow(program->ops, program->count, sizeof op);
  program->ops[program->count++] = op;
  parser->stack += stack_change;
  return parser->stack <= EXPR_MAX_STACK ||
         scan_fail(&parser->scan, parser->scan.next, "it is nested too deeply; use variables");
}

static bool emit_call(ExprParser *parser, const char *name, int arguments) {
  const Function *function = expr_find_function(name);
  const int tool = function->keeps_state ? parser->program->tools++ : 0;
  if (tool == EXPR_MAX_TOOLS) {
    return scan_fail(&parser->scan, parser->scan.next, "there are over %d tools; use fewer",
                     EXPR_MAX_TOOLS);
  }
  return emit(parser, (Op){OP_CALL, tool, arguments, .function = function}, 1 - arguments);
}

static bool find_slot(ExprParser *parser, const char *name, const char *place, int *slot) {
  for (*slot = 0; *slot < parser->program->slots; (*slot)++) {
    if (strcmp(parser->variables[*slot].name, name) == 0) {
      return true;
    }
  }
  if (*slot == EXPR_SLOTS) {
    return scan_fail(&parser->scan, place, "there are over %d variables; use fewer",
                     EXPR_MAX_VARIABLES);
  }
  parser->program->slots++;
  snprintf(parser->variables[*slot].name, EXPR_NAME_SIZE, "%s", name);
  parser->variables[*slot].first_use = place;
  return true;
}

// `{-n}`, if it is next.
static bool parse_age(ExprParser *parser, int slot, int *age) {
  Scanner *scan = &parser->scan;
  const int furthest = slot == SLOT_X || slot == SLOT_Y ? EXPR_MAX_HISTORY : 1;
  *age = 0;
  if (scan_take(scan, "{") && !(scan_integer(scan, -furthest, 0, age) && scan_expect(scan, "}"))) {
    return false;
  }
  *age = -*age;
  return true;
}

// `first]` or `first:last]`.
static bool parse_slice(Scanner *scan, int min, Op *op) {
  if (!scan_integer(scan, min, PARAM_MAX_NUMBERS - 1, &op->first)) {
    return false;
  }
  op->last = op->first;
  return (!scan_take(scan, ":") || scan_integer(scan, min, PARAM_MAX_NUMBERS - 1, &op->last)) &&
         scan_expect(scan, "]");
}

static bool take_whole_argument(Scanner *scan, const char *token) {
  Scanner ahead = *scan;
  if (!scan_take(&ahead, token) || (scan_peek(&ahead) != ',' && scan_peek(&ahead) != ')')) {
    return false;
  }
  *scan = ahead;
  return true;
}

// In linear(), `-` is the end's own bound and `?` the extreme that x has reached.
static bool parse_bound(ExprParser *parser, int bound) {
  if (take_whole_argument(&parser->scan, "-")) {
    return emit(parser, (Op){OP_RANGE, .first = bound}, 1);
  }
  if (bound < 2 && take_whole_argument(&parser->scan, "?")) {
    return emit(parser, (Op){OP_LOAD, SLOT_X}, 1) &&
           emit_call(parser, bound == 0 ? "lowest" : "highest", 1);
  }
  return parse_expression(parser);
}

static bool parse_call(ExprParser *parser, const char *name, const char *place) {
  Scanner *scan = &parser->scan;
  const Function *function = expr_find_function(name);
  if (!function) {
    const char *likely = scan->error ? expr_suggest_function(name) : NULL;
    return likely
               ? scan_fail(scan, place, "there is no function %s; did you mean %s?", name, likely)
               : scan_fail(scan, place, "there is no function %s; see docs/mapping.md", name);
  }
  const bool has_bounds = strcmp(name, "linear") == 0;
  int count = 0;
  do {
    if (!(has_bounds && count > 0 && count < 5 ? parse_bound(parser, count - 1)
                                               : parse_expression(parser))) {
      return false;
    }
    count++;
  } while (scan_take(scan, ","));
  if (!scan_expect(scan, ")")) {
    return false;
  }
  if (count < function->min_arguments || count > function->max_arguments) {
    const int fitting =
        count < function->min_arguments ? function->min_arguments : function->max_arguments;
    return scan_fail(scan, place, "give %s %d argument%s, not %d", name, fitting,
                     fitting == 1 ? "" : "s", count);
  }
  return emit_call(parser, name, count);
}

// The elements that the code so far is sure to leave on top.
static int least_length(const ExprParser *parser) {
  const Op *op = &parser->program->ops[parser->program->count - 1];
  if (op->code == OP_SLICE && (op->first < 0) == (op->last < 0)) {
    return abs(op->last - op->first) + 1;
  }
  return op->code == OP_JOIN ? op->first : 1;
}

static bool parse_vector(ExprParser *parser) {
  const char *place = parser->scan.next - 1;
  bool parsed = parse_expression(parser);
  int length = parsed ? least_length(parser) : 0;
  while (parsed && scan_take(&parser->scan, ",")) {
    parsed = parse_expression(parser);
    length += parsed ? least_length(parser) : 0;
    parsed = parsed && emit(parser, (Op){OP_JOIN, .first = length}, -1);
  }
  if (length > PARAM_MAX_NUMBERS) {
    return scan_fail(&parser->scan, place, "this vector has %d elements; keep it within %d", length,
                     PARAM_MAX_NUMBERS);
  }
  return parsed && scan_expect(&parser->scan, "]");
}

static bool is_constant(const char *name) {
  return strcmp(name, "pi") == 0 || strcmp(name, "e") == 0;
}

static bool parse_operand(ExprParser *parser) {
  Scanner *scan = &parser->scan;
  Op op = {OP_NUMBER};
  if (scan_number(scan, &op.number)) {
    return emit(parser, op, 1);
  }
  const char *place = scan->next;
  if (scan_take(scan, "(")) {
    return parse_expression(parser) && scan_expect(scan, ")");
  }
  if (scan_take(scan, "[")) {
    return parse_vector(parser);
  }
  char name[EXPR_NAME_SIZE];
  if (!scan_name(scan, name)) {
    return scan_fail(scan, place, "a value is missing; write a number, x or a function here");
  }
  if (scan_take(scan, "(")) {
    return parse_call(parser, name, place);
  }
  if (is_constant(name)) {
    op.number = *name == 'e' ? M_E : M_PI;
    return emit(parser, op, 1);
  }
  op.code = OP_LOAD;
  if (!find_slot(parser, name, place, &op.slot)) {
    return false;
  }
  // libmapper takes the element and the age in either order.
  Op slice = {OP_SLICE};
  const bool sliced = scan_take(scan, "[");
  return (!sliced || parse_slice(scan, -PARAM_MAX_NUMBERS, &slice)) &&
         parse_age(parser, op.slot, &op.first) && emit(parser, op, 1) &&
         (!sliced || emit(parser, slice, 0));
}

static bool descend(ExprParser *parser, bool (*parse)(ExprParser *parser)) {
  if (parser->depth++ == EXPR_MAX_DEPTH) {
    return scan_fail(&parser->scan, parser->scan.next, "it is nested too deeply; use variables");
  }
  const bool parsed = parse(parser);
  parser->depth--;
  return parsed;
}

static bool parse_unary(ExprParser *parser) {
  Scanner *scan = &parser->scan;
  const char sign = scan_peek(scan);
  if (sign == '-' || sign == '!' || sign == '+') {
    scan->next++;
    return descend(parser, parse_unary) &&
           (sign == '+' || emit_call(parser, sign == '-' ? "neg" : "!", 1));
  }
  bool parsed = parse_operand(parser);
  while (parsed && scan_take(scan, "[")) {
    Op slice = {OP_SLICE};
    parsed = parse_slice(scan, -PARAM_MAX_NUMBERS, &slice) && emit(parser, slice, 0);
  }
  if (parsed && scan_peek(scan) == '^') {
    return scan_fail(scan, scan->next, "there is no operator ^; for a power write pow(x, 2)");
  }
  return parsed;
}

static bool parse_level(ExprParser *parser, size_t level) {
  if (level == COUNT_OF(OPERATORS)) {
    return parse_unary(parser);
  }
  bool parsed = parse_level(parser, level + 1);
  for (const char *const *sign = OPERATORS[level]; parsed && *sign;) {
    if (scan_take(&parser->scan, *sign)) {
      parsed = parse_level(parser, level + 1) && emit_call(parser, *sign, 2);
      sign = OPERATORS[level];
    } else {
      sign++;
    }
  }
  return parsed;
}

static bool parse_choice(ExprParser *parser) {
  return parse_level(parser, 0) && (!scan_take(&parser->scan, "?") ||
                                    (parse_expression(parser) && scan_expect(&parser->scan, ":") &&
                                     parse_expression(parser) && emit_call(parser, "?", 3)));
}

static bool parse_expression(ExprParser *parser) {
  return descend(parser, parse_choice);
}

static bool assignment_is_next(Scanner scan) {
  char name[EXPR_NAME_SIZE];
  if (!scan_name(&scan, name)) {
    return false;
  }
  if (scan_peek(&scan) == '[' || scan_peek(&scan) == '{') {
    scan.next += strcspn(scan.next, "]}");
    scan.next += *scan.next != '\0';
  }
  return scan_take(&scan, "=") && *scan.next != '=';
}

static bool parse_destination(ExprParser *parser, Op *store) {
  Scanner *scan = &parser->scan;
  char name[EXPR_NAME_SIZE] = "";
  scan_peek(scan);
  const char *place = scan->next;
  scan_name(scan, name);
  if (!find_slot(parser, name, place, &store->slot) ||
      !parse_age(parser, store->slot, &store->first)) {
    return false;
  }
  // libmapper gives the last three a meaning that this evaluator does not have.
  if (is_constant(name) || (store->slot == SLOT_X && store->first == 0) ||
      strcmp(name, "alive") == 0 || strcmp(name, "next") == 0 || strncmp(name, "t_", 2) == 0) {
    return scan_fail(scan, place, "%s cannot be set; choose another name", name);
  }
  if (store->first > 0) {
    store->code = OP_STORE_PAST;
  } else if (scan_take(scan, "[")) {
    store->code = OP_STORE_PART;
    return parse_slice(scan, 0, store) && scan_expect(scan, "=");
  }
  return scan_expect(scan, "=");
}

// A statement with no `=` sets y.
static bool parse_statement(ExprParser *parser) {
  Op store = {OP_STORE, SLOT_Y};
  if ((assignment_is_next(parser->scan) && !parse_destination(parser, &store)) ||
      !parse_expression(parser)) {
    return false;
  }
  parser->variables[store.slot].assigned |= store.slot != SLOT_Y || store.code != OP_STORE_PAST;
  Scanner *scan = &parser->scan;
  if (!scan_take(scan, ";") && scan_peek(scan)) {
    return scan_fail(scan, scan->next, "this does not belong here; is an operator or ; missing?");
  }
  return emit(parser, store, -1);
}

bool expr_compile(const char *text, ExprProgram *program, Error *error) {
  *program = (ExprProgram){.slots = SLOT_MUTED + 1};
  if (strlen(text) > EXPR_MAX_LENGTH) {
    return error_set(error, "the expression is too long; keep it within %d bytes", EXPR_MAX_LENGTH);
  }
  ExprParser parser = {{text, text, error}, program, .variables = {{"x"}, {"y"}, {"muted"}}};
  while (scan_peek(&parser.scan)) {
    if (!parse_statement(&parser)) {
      return false;
    }
  }
  for (int slot = SLOT_MUTED + 1; slot < program->slots; slot++) {
    if (!parser.variables[slot].assigned) {
      return scan_fail(&parser.scan, parser.variables[slot].first_use,
                       "%s is never set; the input is called x", parser.variables[slot].name);
    }
  }
  return parser.variables[SLOT_Y].assigned ||
         error_set(error, "the expression gives no output; end it with y = ...");
}

static bool calls(const Op *op, const char *name) {
  return op->code == OP_CALL && op->function == expr_find_function(name);
}

static bool loads_x(const Op *op) {
  return op->code == OP_LOAD && op->slot == SLOT_X && op->first == 0;
}

// A program ends with a store, so every operation that is taken here has another after it.
bool expr_read_linear(const char *text, double bounds[4], bool learned[4]) {
  ExprProgram program;
  bool linear = expr_compile(text, &program, NULL) && loads_x(program.ops);
  size_t next = 1;
  for (int i = 0; linear && i < 4; i++) {
    const Op *op = &program.ops[next++];
    learned[i] = i < 2 && loads_x(op) && calls(op + 1, i == 0 ? "lowest" : "highest");
    const bool negated = op->code == OP_NUMBER && calls(op + 1, "neg");
    next += learned[i] || negated;
    bounds[i] = op->code != OP_NUMBER ? bounds[i] : negated ? -op->number : op->number;
    linear = learned[i] || op->code == OP_RANGE || (op->code == OP_NUMBER && isfinite(op->number));
  }
  linear = linear && program.count == next + 2 && calls(&program.ops[next], "linear") &&
           program.ops[next + 1].code == OP_STORE;
  free(program.ops);
  return linear;
}
