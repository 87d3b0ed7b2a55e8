// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/support.h"
#include "map/expr/expr.h"
#include "param/param.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VECTOR(...) (const double[]){__VA_ARGS__}, COUNT_OF(((const double[]){__VA_ARGS__}))

static Expr *compile(const char *text) {
  Error error = {""};
  Expr *expr = expr_new(text, &error);
  assert_string_equal(error.text, "");
  return expr;
}

// NaN if nothing comes out.
static double run(Expr *expr, double x, double time) {
  double y[PARAM_MAX_NUMBERS];
  const ExprInput input = {&x, 1, time, {true, 0, 10}, {true, 100, 200}};
  return expr_run(expr, &input, y) > 0 ? y[0] : NAN;
}

static double advance(Expr *expr, double time) {
  double y[PARAM_MAX_NUMBERS];
  return expr_advance(expr, time, y) > 0 ? y[0] : NAN;
}

static void check_series(const char *text, const double *inputs, size_t count,
                         const double *expected, size_t expected_count) {
  assert_int_equal(count, expected_count);
  Expr *expr = compile(text);
  for (size_t i = 0; i < count; i++) {
    const double y = run(expr, inputs[i], 1);
    if (isnan(y) != isnan(expected[i]) || fabs(y - expected[i]) > 1e-9) {
      fail_msg("%s gave %g for input %zu, not %g", text, y, i, expected[i]);
    }
  }
  expr_free(expr);
}

static void check_vector(const char *text, const double *x, size_t count, const double *expected,
                         size_t expected_count) {
  Expr *expr = compile(text);
  double y[PARAM_MAX_NUMBERS];
  assert_int_equal(expr_run(expr, &(ExprInput){x, count}, y), expected_count);
  for (size_t i = 0; i < expected_count; i++) {
    assert_near(y[i], expected[i], 1e-9);
  }
  expr_free(expr);
}

static void operators_and_functions_have_their_usual_meaning(void **state) {
  (void)state;
  const struct {
    const char *text;
    double x, y;
  } cases[] = {
      {"(x-32)*0.00345+100", 1032, 103.45},
      {" y = x * 2 ; ", 4, 8},
      {"$f1+x$0", 4, 8},
      {"1+2*x-8/4/2", 3, 6},
      {"x-1-1", 3, 1},
      {"x+1/2", 3, 3.5},
      {"-x*-2", 3, 6},
      {"-x%4", 7, -3},
      {"x>1==x<5", 3, 1},
      {"x>=3&&x<=3||0", 3, 1},
      {"!x+(x!=0)*2", 3, 2},
      {"x<0?-1:x>0?1:0", 3, 1},
      {"x?1/x:7", 0, 7},
      {"1e-2*x+.5", 100, 1.5},
      {"midiToHz(x)", 81, 880},
      {"hzToMidi(x)", 220, 57},
      {"dbToGain(gainToDb(x)-20)", 3, 0.3},
      {"pow(x,2)+sqrt(x)+log2(x)+log(e)+cos(pi)", 4, 20},
      {"floor(x)+ceil(x)+round(x)+int(-x)", 2.6, 6},
      {"min(x,2)+max(x,2)+clip(x,0,1)+abs(-x)", 5, 13},
      {"linear(x,0,1,20,1000)", 0.5, 510},
      {"y = linear(x, -, -, -, -);", 5, 150},
      {"y=linear(x,-10,-,-,-200)", 0, -50},
      {"sMin=0;sMax=10;dMin=0;dMax=100;sRange=sMax-sMin;m=sRange?((dMax-dMin)/sRange):0;"
       "b=sRange?(dMin*sMax-dMax*sMin)/sRange:dMin;y=m*x+b;",
       2.5, 25},
      {"table(x,[0,1,0.5])", 0.75, 0.75},
      {"table(x,[0,1,0.5])", 9, 0.5},
      {"table(x,[0,10,110],[5,6,8])", 60, 7},
      {"table(x,[0,10,110],[5,6,8])", -1, 5},
  };
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    check_series(cases[i].text, &cases[i].x, 1, &cases[i].y, 1);
  }
}

static void the_past_is_remembered(void **state) {
  (void)state;
  check_series("x-x{-1}", VECTOR(1, 4, 9), VECTOR(1, 3, 5));
  check_series("x{-2}", VECTOR(1, 4, 9, 16), VECTOR(0, 0, 1, 4));
  check_series("y=0.5*x+0.5*y{-1}", VECTOR(8, 8, 8), VECTOR(4, 6, 7));
  check_series("y{-1}=10;y=y{-1}+x", VECTOR(1, 1), VECTOR(11, 12));
  check_series("n{-1}=5;n=n+x;y=n*10+n{-1}", VECTOR(1, 1), VECTOR(65, 76));
  check_series("linear(x,?,?,-,-)", VECTOR(4, 8, 6, 0, 2), VECTOR(100, 200, 150, 100, 125));
  check_series("sMin{-1}=x;sMin=min(x,sMin);sMax{-1}=x;sMax=max(x,sMax);m=1/(sMax-sMin);"
               "y=(x-sMin)*m",
               VECTOR(4, 8, 6), VECTOR(NAN, 1, 0.5));
  check_series("muted=x<0;y=x", VECTOR(1, -1, 2), VECTOR(1, NAN, 2));
}

static void a_bad_value_does_not_stay_in_the_feedback(void **state) {
  (void)state;
  check_series("y=y{-1}+1/x", VECTOR(1, 0, 1), VECTOR(1, NAN, 2));
  check_series("a=a+log(x);y=a", VECTOR(M_E, -1, M_E), VECTOR(1, NAN, 2));
  check_series("leaky(1/x,1)", VECTOR(1, 0, 1), VECTOR(1, 1, 2));
}

static void vectors_are_split_joined_scaled_and_reordered(void **state) {
  (void)state;
  check_vector("x*2", VECTOR(1, 2, 3), VECTOR(2, 4, 6));
  check_vector("x*[1,10,100]", VECTOR(1, 2, 3), VECTOR(1, 20, 300));
  check_vector("[x[2],x[0:1],7]", VECTOR(1, 2, 3), VECTOR(3, 1, 2, 7));
  check_vector("x[-1:0]", VECTOR(1, 2, 3), VECTOR(3, 2, 1));
  check_vector("y[2]=x[0];y[0]=x[1]", VECTOR(1, 2), VECTOR(2, 0, 1));
  check_vector("[sum(x),mean(x),norm(x),min(x),max(x)]", VECTOR(3, 4), VECTOR(7, 3.5, 5, 3, 4));
  check_vector("x>1?x:0", VECTOR(1, 2, 3), VECTOR(0, 2, 3));
  check_vector("region(x)", VECTOR(0, 1, 1, 1, 0, 0, 1, 1), VECTOR(2, 3, 6.5, 2));
  check_vector("region(x>5)", VECTOR(0, 1, 1), VECTOR(0, 0));
}

static void extrema_come_out_as_they_are_passed(void **state) {
  (void)state;
  check_series("maxima(x)", VECTOR(0, 2, 5, 4, 1, 3, 2), VECTOR(NAN, NAN, NAN, 5, NAN, NAN, 3));
  check_series("minima(x)", VECTOR(0, 2, 5, 4, 1, 3, 2), VECTOR(NAN, NAN, NAN, NAN, NAN, 1, NAN));
  check_series("extrema(x)*2", VECTOR(0, 5, 5, 1, 3), VECTOR(NAN, NAN, NAN, 10, 2));
  check_series("maxima(x,1)", VECTOR(0, 5, 4.5, 6, 4), VECTOR(NAN, NAN, NAN, NAN, 6));
}

static void an_envelope_rings_and_can_be_damped(void **state) {
  (void)state;
  Expr *expr = compile("envelope(x,2)");
  assert_near(run(expr, 1, 10), 1, 0);
  assert_near(run(expr, 0, 10), 1, 0);
  assert_near(advance(expr, 11), pow(10, -1.5), 1e-9);
  assert_near(run(expr, 0.5, 11), 0.5, 0);
  assert_true(expr_is_moving(expr));
  assert_near(advance(expr, 20), 0, 0);
  assert_false(expr_is_moving(expr));
  expr_free(expr);

  expr = compile("envelope(x[0],2,x[1])");
  double y[PARAM_MAX_NUMBERS];
  expr_run(expr, &(ExprInput){VECTOR(1, 0), 10}, y);
  expr_run(expr, &(ExprInput){VECTOR(1, 0.75), 11}, y);
  assert_near(advance(expr, 11.25), 1e-3, 1e-9);
  expr_free(expr);
}

static void integrators_leak_in_three_ways(void **state) {
  (void)state;
  const struct {
    const char *text;
    double after_a_second;
  } cases[] = {{"leaky(x,2)", 4 * exp(-0.5)},
               {"leakyLinear(x,1.5)", 2.5},
               {"leakyTable(x,4,[0,4])", 4 * exp(-1)}};
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    Expr *expr = compile(cases[i].text);
    run(expr, 1, 10);
    assert_near(run(expr, 3, 10), 4, 0);
    assert_near(advance(expr, 11), cases[i].after_a_second, 0.02);
    for (int step = 1; step < 3000 && expr_is_moving(expr); step++) {
      advance(expr, 11 + 0.01 * step);
    }
    assert_false(expr_is_moving(expr));
    assert_near(advance(expr, 50), 0, 0);
    expr_free(expr);
  }
}

static void smoothing_makes_a_ramp_however_time_is_cut_up(void **state) {
  (void)state;
  Rng rng = {7};
  for (int trial = 0; trial < 20; trial++) {
    Expr *expr = compile("smooth(x,2)");
    assert_near(run(expr, 10, 1), 10, 1e-9);
    const double start = 1 + 5 * rng_uniform(&rng);
    assert_near(run(expr, 20, start), 10, 1e-9);
    double passed = 0;
    while ((passed += 0.3 * rng_uniform(&rng)) < 2) {
      assert_near(advance(expr, start + passed), 10 + 5 * passed, 10.0 / 64);
      assert_true(expr_is_moving(expr));
    }
    assert_near(advance(expr, start + 2.001), 20, 0);
    assert_false(expr_is_moving(expr));
    expr_free(expr);
  }
}

static void time_passing_does_not_count_as_input(void **state) {
  (void)state;
  Expr *expr = compile("n=n+1;y=smooth(n,1)");
  run(expr, 0, 1);
  run(expr, 0, 2);
  advance(expr, 2.5);
  assert_near(advance(expr, 4), 2, 0);
  expr_free(expr);

  expr = compile("smooth(maxima(x),1)");
  const double inputs[] = {0, 4, 0, 8, 0};
  for (size_t i = 0; i < COUNT_OF(inputs); i++) {
    run(expr, inputs[i], 1);
  }
  assert_near(advance(expr, 1.5), 6, 0.1);
  expr_free(expr);
}

static void check_refused(const char *text, const char *reason) {
  Error error = {""};
  assert_null(expr_new(text, &error));
  assert_contains(error.text, reason);
}

static void faults_name_their_column_and_remedy(void **state) {
  (void)state;
  check_refused("", "gives no output");
  check_refused("a=x", "gives no output");
  check_refused("[x[0:127], 1]", "has 129 elements; keep it within 128");
  check_refused("[[x[0:63], x[63:0]], x[-1]]", "has 129 elements");
  check_refused("x*", "column 3 of the expression: a value is missing");
  check_refused("(x+1", "column 5 of the expression: ) is missing");
  check_refused("x 2", "column 3");
  check_refused("2*z", "column 3 of the expression: z is never set");
  check_refused("x^2", "pow(x, 2)");
  check_refused("smoth(x,1)", "did you mean smooth?");
  check_refused("pow(x)", "give pow 2 arguments, not 1");
  check_refused("x{-9}", "from -8 to 0");
  check_refused("x[128]", "to 127");
  check_refused("x=2;y=x", "x cannot be set");
  check_refused("alive=x>0;y=x", "alive cannot be set");
  check_refused("y=x.mean()", "does not belong");
}

static char *repeat(const char *before, int times, const char *middle, const char *after) {
  char *text = mem_copy_text(middle);
  for (int i = 0; i < times; i++) {
    char *longer = mem_format("%s%s%s", before, text, after);
    free(text);
    text = longer;
  }
  return text;
}

static void the_caps_hold_exactly(void **state) {
  (void)state;
  const struct {
    const char *before, *middle, *after;
    int most;
    const char *reason;
  } caps[] = {{"(", "x", ")", EXPR_MAX_DEPTH - 1, "too deeply"},
              {"-", "x", "", EXPR_MAX_DEPTH - 1, "too deeply"},
              {"1||1&&1==1<1+1*(", "x", ")", 7, "too deeply"},
              {"", "+x", "+1", (EXPR_MAX_LENGTH - 2) / 2, "too long"},
              {"lowest(", "x", ")", EXPR_MAX_TOOLS, "tools"}};
  for (size_t i = 0; i < COUNT_OF(caps); i++) {
    char *text = repeat(caps[i].before, caps[i].most, caps[i].middle, caps[i].after);
    Expr *expr = compile(text);
    assert_true(isfinite(run(expr, 1, 1)));
    expr_free(expr);
    char *more = repeat(caps[i].before, 1, text, caps[i].after);
    check_refused(more, caps[i].reason);
    free(more);
    free(text);
  }
  char text[EXPR_MAX_LENGTH] = "";
  for (int i = 0; i <= EXPR_MAX_VARIABLES; i++) {
    snprintf(text + strlen(text), sizeof text - strlen(text), "v%d=1;", i);
  }
  check_refused(text, "over 24 variables");
}

static void a_plain_line_gives_its_bounds_back(void **state) {
  (void)state;
  double bounds[] = {1, 2, 3, 4};
  bool learned[4];
  assert_true(expr_read_linear("y = linear(x, -0.5, ?, -, 1e3);", bounds, learned));
  assert_memory_equal(bounds, ((double[]){-0.5, 2, 3, 1000}), sizeof bounds);
  assert_memory_equal(learned, ((bool[]){false, true, false, false}), sizeof learned);
  static const char *const OTHERS[] = {"",
                                       "y=x",
                                       "y=x+1",
                                       "y=linear(x,0,1,2,3)*2",
                                       "y=linear(x*2,0,1,2,3)",
                                       "y=linear(x,0,x,2,3)",
                                       "y=linear(x{-1},0,1,2,3)",
                                       "y[1]=linear(x,0,1,2,3)",
                                       "y=linear(x,0,1,2,3);y=y+1",
                                       NULL};
  for (const char *const *text = OTHERS; *text; text++) {
    assert_false(expr_read_linear(*text, bounds, learned));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_plain_line_gives_its_bounds_back),
      cmocka_unit_test(operators_and_functions_have_their_usual_meaning),
      cmocka_unit_test(the_past_is_remembered),
      cmocka_unit_test(a_bad_value_does_not_stay_in_the_feedback),
      cmocka_unit_test(vectors_are_split_joined_scaled_and_reordered),
      cmocka_unit_test(extrema_come_out_as_they_are_passed),
      cmocka_unit_test(an_envelope_rings_and_can_be_damped),
      cmocka_unit_test(integrators_leak_in_three_ways),
      cmocka_unit_test(smoothing_makes_a_ramp_however_time_is_cut_up),
      cmocka_unit_test(time_passing_does_not_count_as_input),
      cmocka_unit_test(faults_name_their_column_and_remedy),
      cmocka_unit_test(the_caps_hold_exactly),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
