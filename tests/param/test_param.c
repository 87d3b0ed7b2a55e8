// SPDX-License-Identifier: MIT
#include "base/log.h"
#include "base/mem.h"
#include "fixtures/support.h"
#include "param/pattern.h"
#include "param/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const ParamSpec GAIN = {"/loop/1/gain", PARAM_FLOAT, PARAM_CONTROL, 0, 4, 1, .help = "Gain"};

static int open_table(void **state) {
  *state = param_table_new();
  return 0;
}

static int close_table(void **state) {
  param_table_free(*state);
  return 0;
}

static void a_bad_value_changes_nothing(void **state) {
  Param *gain = param_declare(*state, &GAIN);
  Error error;
  assert_false(param_set_number(gain, 5, 0, &error));
  assert_contains(error.text, "from 0 to 4");
  assert_false(param_set_number(gain, NAN, 0, &error));
  assert_false(param_set_text(gain, "loud", 0, &error));
  assert_false(param_set(gain, &(ParamMessage){0}, &error));
  assert_near(param_load(gain), 1, 0);
  assert_true(param_set_text(gain, "0.5", 0, &error));
  assert_near(param_load(gain), 0.5, 0);
}

static void a_choice_goes_by_name_or_number(void **state) {
  static const char *const modes[] = {"oneshot", "loop", "gate", NULL};
  Param *mode = param_declare(
      *state, &(ParamSpec){"/mode", PARAM_CHOICE, PARAM_CONTROL, .choices = modes, .help = "Mode"});
  Error error;
  assert_true(param_set_text(mode, "GATE", 0, &error));
  assert_near(param_load(mode), 2, 0);
  assert_true(param_set_number(mode, 1, 0, &error));
  assert_string_equal(param_value(mode).text, "loop");
  assert_false(param_set_text(mode, "gaet", 0, &error));
  assert_contains(error.text, "\"gate\"");
}

static void only_rounding_that_no_fader_explains_is_warned_of(void **state) {
  Param *beats = param_declare(
      *state, &(ParamSpec){"/beats", PARAM_INT, PARAM_CONTROL, 1, 32, 4, .help = "Beats"});
  assert_true(param_set_number(beats, 1 + 31 * 25 / 127.0, 0, NULL));
  assert_near(param_load(beats), 7, 0);
  assert_false(log_withdraw("/beats"));
  assert_true(param_set_number(beats, 3.5, 0, NULL));
  assert_near(param_load(beats), 4, 0);
  char *warnings = log_warnings();
  assert_contains(warnings, "/beats: 3.5 was rounded to 4; send a whole number");
  free(warnings);
}

static bool count_calls(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  (void)message;
  return ++*(int *)context < 3 || error_set(error, "enough");
}

static void an_action_fires_on_anything_but_zero(void **state) {
  int calls = 0;
  Param *erase =
      param_declare(*state, &(ParamSpec){"/erase", PARAM_ACTION, PARAM_WRITE, .help = "Erase",
                                         .handler = count_calls, .context = &calls});
  Error error;
  assert_true(param_set_number(erase, 0, 0, &error));
  assert_int_equal(calls, 0);
  assert_true(param_set(erase, &(ParamMessage){0}, &error));
  assert_true(param_set_number(erase, 127, 0, &error));
  assert_int_equal(calls, 2);
  assert_false(param_set_number(erase, 1, 0, &error));
  assert_string_equal(error.text, "enough");
}

static void note_event(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  (void)param;
  (void)message;
  char *events = context;
  events[strlen(events)] = "SPDRF"[event];
}

static void observers_hear_sets_and_changes(void **state) {
  char events[16] = "";
  param_observe(*state, note_event, events);
  Param *gain = param_declare(*state, &GAIN);
  assert_true(param_set_number(gain, 1, 0, NULL));
  param_publish_number(gain, 1);
  param_publish_number(gain, 2);
  param_retire(gain);
  assert_null(param_find(*state, GAIN.address));
  assert_ptr_equal(param_declare(*state, &GAIN), gain);
  param_unobserve(*state, note_event, events);
  param_publish_number(gain, 3);
  assert_string_equal(events, "DSPRD");
}

static void a_wrong_address_gets_the_nearest(void **state) {
  Param *gain = param_declare(*state, &GAIN);
  Error error;
  assert_ptr_equal(param_require(*state, "/Loop/1/GAIN", &error), gain);
  assert_null(param_require(*state, "/loop/1/gian", &error));
  assert_contains(error.text, "/loop/1/gain");
}

static void patterns_follow_osc(void **state) {
  (void)state;
  static const char *const matching[] = {"/loop/*/gain", "/loop/[1-3]/g???",    "//gain",
                                         "//*",          "/loop/[!1]/{a,gain}", "/loop//gain"};
  static const char *const others[] = {"/*",    "/loop/*",       "/loop/[3-9]/gain",
                                       "//ain", "/loop/[2/gain", "/loop/2/{gain"};
  for (size_t i = 0; i < COUNT_OF(matching); i++) {
    assert_true(pattern_matches(matching[i], "/loop/2/gain"));
    assert_false(pattern_matches(others[i], "/loop/2/gain"));
  }
}

static void a_pattern_cannot_make_the_matcher_backtrack(void **state) {
  (void)state;
  char pattern[202] = "/";
  char address[202] = "/";
  for (size_t i = 1; i < 200; i++) {
    pattern[i] = i % 2 ? '*' : 'a';
    address[i] = 'a';
  }
  assert_true(pattern_matches(pattern, address));
  pattern[200] = 'b';
  assert_false(pattern_matches(pattern, address));
}

#define WITH_TABLE(test) cmocka_unit_test_setup_teardown(test, open_table, close_table)

int main(void) {
  const struct CMUnitTest tests[] = {
      WITH_TABLE(a_bad_value_changes_nothing),
      WITH_TABLE(a_choice_goes_by_name_or_number),
      WITH_TABLE(only_rounding_that_no_fader_explains_is_warned_of),
      WITH_TABLE(an_action_fires_on_anything_but_zero),
      WITH_TABLE(observers_hear_sets_and_changes),
      WITH_TABLE(a_wrong_address_gets_the_nearest),
      cmocka_unit_test(patterns_follow_osc),
      cmocka_unit_test(a_pattern_cannot_make_the_matcher_backtrack),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
