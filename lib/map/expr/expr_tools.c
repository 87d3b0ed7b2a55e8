// SPDX-License-Identifier: MIT
// The Digital Orchestra Toolbox of Malloch, Sinclair and Wanderley, as functions of expressions.
// Each works on every element of its input separately, `region` aside.
#include "base/mem.h"
#include "map/expr/expr_program.h"

#include <math.h>
#include <stdlib.h>

// A decay ends at this share of its last peak, 80 dB down, so that the tool comes to rest.
static const double REST = 1e-4;
static const double LEAK_STEP_SECONDS = 0.002;

enum { SMOOTH_PARTS = 16, MAX_LEAK_STEPS = 64 };

// What every stateful tool needs to know at the start of a call.
typedef struct {
  const Vector *x; ///< Null if there is no usable input.
  double elapsed;  ///< Seconds.
  bool first;
} ToolCall;

static ToolCall begin(const Call *call, size_t cells_each, Vector *result) {
  ToolState *state = call->state;
  ToolCall step = {.x = call->arguments->count > 0 ? call->arguments : NULL};
  for (size_t i = 0; step.x && i < step.x->count; i++) {
    step.x = isfinite(step.x->at[i]) ? step.x : NULL;
  }
  step.first = step.x && step.x->count != state->count;
  if (step.first) {
    free(state->cells);
    *state = (ToolState){.cells = mem_new(step.x->count * cells_each, sizeof(double)),
                         .count = step.x->count,
                         .time = call->time};
  }
  step.elapsed = fmax(call->time - state->time, 0);
  state->time = fmax(call->time, state->time);
  state->moving = false;
  result->count = state->count;
  return step;
}

// Argument `index` for one element: 0 if it is left out, and never negative or NaN.
static double setting(const Call *call, int index, size_t element) {
  return index < call->count ? fmax(vector_at(&call->arguments[index], element), 0) : 0;
}

static double decay(double level, double peak, double elapsed, double time_constant) {
  if (elapsed > 0) {
    level *= time_constant > 0 ? exp(-elapsed / time_constant) : 0;
  }
  return fabs(level) > REST * peak ? level : 0;
}

static void envelope(const Call *call, Vector *result) {
  enum { LEVEL, PEAK, STRIKE, DAMPING, CELLS };
  const ToolCall step = begin(call, CELLS, result);
  for (size_t i = 0; i < result->count; i++) {
    double *cell = &call->state->cells[i * CELLS];
    const double seconds = setting(call, 1, i) * (1 - cell[DAMPING]);
    cell[LEVEL] = decay(cell[LEVEL], cell[PEAK], step.elapsed, seconds / log(1000));
    const double damping = fmin(setting(call, 2, i), 1);
    // A message that only moves the damper is no new strike.
    if (step.x && call->fresh && (step.x->at[i] != cell[STRIKE] || damping == cell[DAMPING])) {
      cell[STRIKE] = step.x->at[i];
      cell[LEVEL] = cell[PEAK] = fmax(cell[LEVEL], fabs(cell[STRIKE]));
    }
    cell[DAMPING] = damping;
    result->at[i] = cell[LEVEL];
    call->state->moving |= cell[LEVEL] != 0;
  }
}

// `wanted` is 1 for peaks, -1 for troughs and 0 for both.
static void find_turns(const Call *call, double wanted, Vector *result) {
  enum { HIGH, LOW, DIRECTION, TURN, FOUND, CELLS };
  const ToolCall step = begin(call, CELLS, result);
  bool found = false;
  for (size_t i = 0; i < result->count; i++) {
    double *cell = &call->state->cells[i * CELLS];
    cell[FOUND] = call->fresh ? 0 : cell[FOUND];
    if (step.x && call->fresh) {
      const double x = step.x->at[i];
      cell[HIGH] = step.first ? x : fmax(cell[HIGH], x);
      cell[LOW] = step.first ? x : fmin(cell[LOW], x);
      const bool falls = cell[DIRECTION] >= 0 && x < cell[HIGH] - setting(call, 1, i);
      const bool rises = cell[DIRECTION] <= 0 && x > cell[LOW] + setting(call, 1, i);
      if (falls || rises) {
        cell[FOUND] = cell[DIRECTION] != 0 && cell[DIRECTION] != -wanted;
        cell[TURN] = cell[FOUND] != 0 ? cell[falls ? HIGH : LOW] : cell[TURN];
        cell[DIRECTION] = falls ? -1 : 1;
        cell[HIGH] = cell[LOW] = x;
      }
    }
    found |= cell[FOUND] != 0;
    result->at[i] = cell[TURN];
  }
  result->count = found ? result->count : 0;
}

static void maxima(const Call *call, Vector *result) {
  find_turns(call, 1, result);
}

static void minima(const Call *call, Vector *result) {
  find_turns(call, -1, result);
}

static void extrema(const Call *call, Vector *result) {
  find_turns(call, 0, result);
}

static double look_up(const Vector *table, double position) {
  const double place = fmin(fmax(position, 0), 1) * (double)(table->count - 1);
  const size_t below = (size_t)place;
  const double share = place - (double)below;
  return share > 0 ? table->at[below] + share * (table->at[below + 1] - table->at[below])
                   : table->at[below];
}

static double towards_zero(double level, double amount) {
  return copysign(fmax(fabs(level) - fmax(amount, 0), 0), level);
}

typedef double (*Leak)(const Call *call, size_t element, double level, double peak, double elapsed);

static double leak_exponentially(const Call *call, size_t element, double level, double peak,
                                 double elapsed) {
  return decay(level, peak, elapsed, setting(call, 1, element));
}

static double leak_linearly(const Call *call, size_t element, double level, double peak,
                            double elapsed) {
  (void)peak;
  return towards_zero(level, setting(call, 1, element) * elapsed);
}

static double leak_by_table(const Call *call, size_t element, double level, double peak,
                            double elapsed) {
  const int steps = (int)fmin(ceil(elapsed / LEAK_STEP_SECONDS), MAX_LEAK_STEPS);
  for (int i = 0; i < steps; i++) {
    const double rate = look_up(&call->arguments[2], fabs(level) / setting(call, 1, element));
    level = towards_zero(level, rate * elapsed / steps);
  }
  return fabs(level) > REST * peak ? level : 0;
}

static void integrate(const Call *call, Leak leak, Vector *result) {
  enum { LEVEL, PEAK, CELLS };
  const ToolCall step = begin(call, CELLS, result);
  for (size_t i = 0; i < result->count; i++) {
    double *cell = &call->state->cells[i * CELLS];
    cell[LEVEL] = leak(call, i, cell[LEVEL], cell[PEAK], step.elapsed);
    if (step.x && call->fresh && step.x->at[i] != 0 && isfinite(cell[LEVEL] + step.x->at[i])) {
      cell[LEVEL] += step.x->at[i];
      cell[PEAK] = fabs(cell[LEVEL]);
    }
    result->at[i] = cell[LEVEL];
    call->state->moving |= leak(call, i, cell[LEVEL], cell[PEAK], LEAK_STEP_SECONDS) != cell[LEVEL];
  }
}

static void leaky(const Call *call, Vector *result) {
  integrate(call, leak_exponentially, result);
}

static void leaky_linear(const Call *call, Vector *result) {
  integrate(call, leak_linearly, result);
}

static void leaky_table(const Call *call, Vector *result) {
  integrate(call, leak_by_table, result);
}

// The mean of the held input over the last so many seconds. The window is kept as the means of its
// parts, newest first; the newest is still filling and the oldest is on its way out.
enum { SMOOTH_HELD, SMOOTH_QUIET, SMOOTH_NEWEST, SMOOTH_CELLS = SMOOTH_NEWEST + SMOOTH_PARTS + 1 };

static void smooth_pass_time(double *cell, double phase, double parts) {
  double *part = &cell[SMOOTH_NEWEST];
  cell[SMOOTH_QUIET] += parts;
  while (phase + parts >= 1) {
    part[0] += (1 - phase) * cell[SMOOTH_HELD];
    parts -= 1 - phase;
    phase = 0;
    for (int i = SMOOTH_PARTS; i > 0; i--) {
      part[i] = part[i - 1];
    }
    part[0] = 0;
  }
  part[0] += parts * cell[SMOOTH_HELD];
}

static void smooth(const Call *call, Vector *result) {
  const ToolCall step = begin(call, SMOOTH_CELLS, result);
  const double seconds = setting(call, 1, 0);
  const double parts = fmin(step.elapsed / seconds, 2) * SMOOTH_PARTS;
  const double phase = fmod(call->state->phase + parts, 1);
  for (size_t i = 0; i < result->count; i++) {
    double *cell = &call->state->cells[i * SMOOTH_CELLS];
    const double *part = &cell[SMOOTH_NEWEST];
    if (step.first) {
      cell[SMOOTH_HELD] = step.x->at[i];
      smooth_pass_time(cell, 0, SMOOTH_PARTS + 1);
    }
    smooth_pass_time(cell, call->state->phase, parts);
    if (step.x && step.x->at[i] != cell[SMOOTH_HELD]) {
      cell[SMOOTH_HELD] = step.x->at[i];
      cell[SMOOTH_QUIET] = 0;
    }
    double total = (1 - phase) * part[SMOOTH_PARTS];
    for (int j = 0; j < SMOOTH_PARTS; j++) {
      total += part[j];
    }
    const bool settled = seconds == 0 || cell[SMOOTH_QUIET] >= SMOOTH_PARTS;
    result->at[i] = settled ? cell[SMOOTH_HELD] : total / SMOOTH_PARTS;
    call->state->moving |= !settled;
  }
  call->state->phase = phase;
}

static void keep_extreme(const Call *call, double (*pick)(double, double), Vector *result) {
  const ToolCall step = begin(call, 1, result);
  for (size_t i = 0; i < result->count; i++) {
    double *cell = &call->state->cells[i];
    if (step.x) {
      *cell = step.first ? step.x->at[i] : pick(*cell, step.x->at[i]);
    }
    result->at[i] = *cell;
  }
}

static void lowest(const Call *call, Vector *result) {
  keep_extreme(call, fmin, result);
}

static void highest(const Call *call, Vector *result) {
  keep_extreme(call, fmax, result);
}

static void region(const Call *call, Vector *result) {
  const Vector *x = call->arguments;
  size_t width = 0;
  for (size_t i = 0; i <= x->count; i++) {
    if (i < x->count && x->at[i] != 0) {
      width++;
    } else if (width > 0) {
      result->at[result->count++] = (double)i - (double)(width + 1) / 2;
      result->at[result->count++] = (double)width;
      width = 0;
    }
  }
  if (result->count == 0) {
    result->at[result->count++] = 0;
    result->at[result->count++] = 0;
  }
}

// Where `x` lies among rising breakpoints, from 0 to 1.
static double position_among(const Vector *points, double x) {
  size_t above = 0;
  while (above < points->count && points->at[above] <= x) {
    above++;
  }
  if (above == 0 || above == points->count) {
    return above > 0;
  }
  const double share = (x - points->at[above - 1]) / (points->at[above] - points->at[above - 1]);
  return ((double)(above - 1) + share) / (double)(points->count - 1);
}

static void table(const Call *call, Vector *result) {
  const Vector *in = call->arguments;
  result->count = in->count;
  for (size_t i = 0; i < in->count; i++) {
    const double position = call->count == 3 ? position_among(&in[1], in->at[i]) : in->at[i];
    result->at[i] = isnan(in->at[i]) ? NAN : look_up(&in[call->count - 1], position);
  }
}

const Function EXPR_TOOLS[] = {
    {"envelope", 2, 3, .whole = envelope, .keeps_state = true},
    {"maxima", 1, 2, .whole = maxima, .keeps_state = true},
    {"minima", 1, 2, .whole = minima, .keeps_state = true},
    {"extrema", 1, 2, .whole = extrema, .keeps_state = true},
    {"leaky", 2, 2, .whole = leaky, .keeps_state = true},
    {"leakyLinear", 2, 2, .whole = leaky_linear, .keeps_state = true},
    {"leakyTable", 3, 3, .whole = leaky_table, .keeps_state = true},
    {"smooth", 2, 2, .whole = smooth, .keeps_state = true, .is_filter = true},
    {"lowest", 1, 1, .whole = lowest, .keeps_state = true},
    {"highest", 1, 1, .whole = highest, .keeps_state = true},
    {"region", 1, 1, .whole = region},
    {"table", 2, 3, .whole = table},
    {0},
};
