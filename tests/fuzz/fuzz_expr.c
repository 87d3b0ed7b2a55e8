// SPDX-License-Identifier: MIT
// Any text either compiles or is explained, and what compiles gives only finite numbers.
#include "base/mem.h"
#include "fuzz/fuzz.h"
#include "map/expr/expr.h"
#include "param/param.h"

#include <math.h>
#include <stdlib.h>

static void check_output(const double *output, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (count > PARAM_MAX_NUMBERS || !isfinite(output[i])) {
      abort();
    }
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *text = mem_format("%.*s", (int)size, size ? (const char *)data : "");
  Error error = {""};
  Expr *expr = expr_new(text, &error);
  free(text);
  if (!expr == !*error.text) {
    abort();
  }
  static const double numbers[PARAM_MAX_NUMBERS + 8] = {1, 0, -3, 0.5, 1e300, 0, 7, -1e-300};
  static const size_t lengths[] = {1, 1, 1, 3, 3, PARAM_MAX_NUMBERS, 1};
  double output[PARAM_MAX_NUMBERS];
  for (size_t i = 0; expr && i < COUNT_OF(lengths); i++) {
    const double time = 0.1 * (double)(i * i);
    const ExprInput input = {numbers + i, lengths[i], time, {true, 0, 127}};
    check_output(output, expr_run(expr, &input, output));
    check_output(output, expr_advance(expr, time + 0.2, output));
  }
  expr_free(expr);
  return 0;
}
