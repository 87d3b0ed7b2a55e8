// SPDX-License-Identifier: MIT
#include "base/log.h"
#include "fixtures/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Standard error, diverted to a file.
typedef struct {
  FILE *file;
  int original;
  double now;
} LogFixture;

static void pass_time(LogFixture *fixture, double seconds) {
  log_poll(fixture->now += seconds);
}

static int set_up(void **state) {
  static LogFixture fixture = {.now = 5000};
  fixture.file = tmpfile();
  fixture.original = dup(STDERR_FILENO);
  *state = &fixture;
  pass_time(&fixture, 0);
  return dup2(fileno(fixture.file), STDERR_FILENO) < 0;
}

static int tear_down(void **state) {
  LogFixture *fixture = *state;
  pass_time(fixture, LOG_SHOWN_SECONDS);
  log_withdraw("");
  dup2(fixture->original, STDERR_FILENO);
  close(fixture->original);
  return fclose(fixture->file);
}

// The lines that hold `words`, and how many messages they stand for.
static void assert_written(const LogFixture *fixture, const char *words, int lines, long messages) {
  rewind(fixture->file);
  for (char line[2048]; fgets(line, sizeof line, fixture->file);) {
    const char *count = strchr(line, '(');
    if (strstr(line, words)) {
      lines--;
      messages -= 1 + (count ? strtol(count + 1, NULL, 10) : 0);
    }
  }
  assert_int_equal(lines, 0);
  assert_int_equal(messages, 0);
}

static void assert_shown(const char *expected) {
  char *warnings = log_warnings();
  assert_string_equal(warnings, expected);
  free(warnings);
}

static void repeats_are_counted_and_hide_nothing_else(void **state) {
  LogFixture *fixture = *state;
  for (int i = 0; i < 1000; i++) {
    log_info("loop %d: erased by a tap", i % 5 + 1);
    log_error("there is no scene \"%c%c\"", 'a' + i % 26, 'a' + i / 26 % 26);
  }
  log_info("something else");
  assert_written(fixture, "tap", LOG_BURST, LOG_BURST);
  assert_written(fixture, "something else", 1, 1);
  pass_time(fixture, LOG_REPEAT_SECONDS);
  assert_written(fixture, "tap", LOG_BURST + 1, 1000);
  assert_written(fixture, "scene", LOG_BURST + 1, 1000);
  log_info("loop 1: erased by a tap");
  assert_written(fixture, "tap", LOG_BURST + 2, 1001);
}

static void a_steady_stream_takes_a_line_now_and_then(void **state) {
  LogFixture *fixture = *state;
  for (int i = 0; i < LOG_BURST + 100 * LOG_REPEAT_SECONDS; i++) {
    pass_time(fixture, 1);
    log_warning("again");
  }
  pass_time(fixture, LOG_REPEAT_SECONDS);
  assert_written(fixture, "again", LOG_BURST + 101, LOG_BURST + 100 * LOG_REPEAT_SECONDS);
}

static void messages_that_all_differ_are_limited_too(void **state) {
  LogFixture *fixture = *state;
  for (int i = 0; i < 26 * 26; i++) {
    log_warning("no address /%c%c", 'a' + i % 26, 'a' + i / 26);
  }
  assert_shown("no address /zz\nno address /yz\nno address /xz\nno address /wz");
  pass_time(fixture, LOG_REPEAT_SECONDS);
  assert_written(fixture, "address", 63 + LOG_BURST + 1, 26 * 26);
}

static void warnings_pass_or_stand(void **state) {
  LogFixture *fixture = *state;
  log_standing("pedal", "plug it in");
  log_warning("loop 1: silent");
  log_error("loop 2: lost");
  log_info("no warning");
  log_standing("pedal", "plug it in");
  assert_shown("loop 2: lost\nloop 1: silent\nplug it in");
  assert_written(fixture, "plug it in", 1, 1);
  assert_true(log_withdraw("loop 1:"));
  pass_time(fixture, LOG_SHOWN_SECONDS - 1);
  assert_shown("loop 2: lost\nplug it in");
  const unsigned long revision = log_warnings_revision();
  pass_time(fixture, 1);
  assert_int_not_equal(log_warnings_revision(), revision);
  log_standing("pedal", "load the driver");
  assert_shown("load the driver");
  assert_true(log_withdraw("pedal"));
  assert_false(log_withdraw("pedal"));
  assert_shown("");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_setup_teardown(repeats_are_counted_and_hide_nothing_else, set_up, tear_down),
      cmocka_unit_test_setup_teardown(a_steady_stream_takes_a_line_now_and_then, set_up, tear_down),
      cmocka_unit_test_setup_teardown(messages_that_all_differ_are_limited_too, set_up, tear_down),
      cmocka_unit_test_setup_teardown(warnings_pass_or_stand, set_up, tear_down),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
