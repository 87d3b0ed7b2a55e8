// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/support.h"
#include "gig/events.h"

#include <stdlib.h>

static void events_come_in_order_of_time_then_line(void **state) {
  (void)state;
  EventList list = {0};
  assert_true(events_parse("# a take\n5.0\t/loop/1/record 0 # up\n\n2,5 /loop/1/record 1 2\n"
                           "5 MIDI b0 2C 7f\n",
                           "a.events", &list, NULL));
  assert_int_equal(list.count, 3);
  assert_near(list.events[0].time, 2.5, 0);
  assert_int_equal(list.events[0].count, 2);
  assert_near(list.events[0].numbers[1], 2, 0);
  assert_int_equal(list.events[1].line, 2);
  assert_int_equal(list.events[2].midi_size, 3);
  assert_memory_equal(list.events[2].midi, "\xB0\x2C\x7F", 3);
  events_clear(&list);
}

static void mistakes_get_their_line_and_a_remedy(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"soon /panic", "not a time"},
      {"-1 /panic", "not a time"},
      {"1 panic", "expected an address"},
      {"1 /scene/save my song", "quotes"},
      {"1 /scene/save \"my", "not closed"},
      {"1 midi B0 2C", "3 bytes"},
      {"1 midi B0 2C FF", "data byte"},
      {"1 midi F0 01", "F7"},
      {"1 midi zz", "hex"},
  };
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    char *text = mem_format("0 /thru 1\n%s\n", cases[i][0]);
    EventList list = {0};
    Error error;
    assert_false(events_parse(text, "a.events", &list, &error));
    assert_contains(error.text, "a.events:2: ");
    assert_contains(error.text, cases[i][1]);
    assert_int_equal(list.count, 0);
    free(text);
  }
}

static void what_is_written_reads_back(void **state) {
  (void)state;
  static const char *const names[] = {"007", "a \"b\" \\ # c\nd", ""};
  Bytes text = {0};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    events_format_message(&text, 1, "/scene/save", &(ParamMessage){.text = names[i]});
  }
  events_format_message(&text, 2.125, "/gain", &(ParamMessage){(const double[]){0.1F}, 1});
  bytes_put(&text, "3 midi C0 05", sizeof "3 midi C0 05");
  EventList list = {0};
  assert_true(events_parse((char *)text.data, "a.events", &list, NULL));
  assert_int_equal(list.count, 5);
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    assert_string_equal(list.events[i].text, names[i]);
  }
  assert_near(list.events[3].time, 2.125, 0);
  assert_true((float)list.events[3].numbers[0] == 0.1F);
  assert_memory_equal(list.events[4].midi, "\xC0\5", 2);
  events_clear(&list);
  free(text.data);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(events_come_in_order_of_time_then_line),
      cmocka_unit_test(mistakes_get_their_line_and_a_remedy),
      cmocka_unit_test(what_is_written_reads_back),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
