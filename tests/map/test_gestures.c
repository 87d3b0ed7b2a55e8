// SPDX-License-Identifier: MIT
#include "base/rng.h"
#include "fixtures/router_fixture.h"

#include <string.h>

#define SWITCH(from, to, mode, ...)                                                                \
  CONNECT(from, to, .gesture = GESTURE_##mode, .scaling = SCALING_LINEAR, __VA_ARGS__)

static void stamp(RouterFixture *fixture, double down, double up) {
  fixture_move(fixture, "/note", 100, down);
  fixture_move(fixture, "/note", 0, up);
}

static void a_momentary_switch_is_on_while_down(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/note", "/record", MOMENTARY, .input = 2);
  fixture_move(fixture, "/note", 1, 5);
  assert_near(fixture->last_time, 5, 0);
  fixture_move(fixture, "/note", 0, 6);
  assert_diary("/record 1 2; /record 0 2; ");

  SWITCH("/cc/1", "/gain/1", MOMENTARY, .inverted = true, .target.range = {true, 0.5, 1});
  const double sweep[] = {10, 63, 64, 90, 127, 127, 63, 0};
  for (size_t i = 0; i < 8; i++) {
    fixture_move(fixture, "/cc/1", sweep[i], 7);
  }
  assert_diary("/gain/1 0.5; /gain/1 1; ");
}

static void the_first_press_of_a_latch_always_changes_the_target(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/note", "/mute", LATCHING);
  fixture_move(fixture, "/mute", 1, 1);
  stamp(fixture, 1, 2);
  stamp(fixture, 3, 4);
  assert_diary("/mute 0; /mute 1; ");
  fixture_move(fixture, "/mute", 0, 5);
  stamp(fixture, 6, 7);
  assert_diary("/mute 1; ");
}

static void switches_that_send_no_release_still_count_each_press(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/cc/1", "/record", LATCHING);
  SWITCH("/program", "/mode", LATCHING, .value = "recording");
  SWITCH("/cc/2", "/undo", PRESS);
  for (int i = 0; i < 2; i++) {
    fixture_move(fixture, "/cc/1", 127, 1);
    param_emit(param_find(fixture->table, "/program"), &(ParamMessage){0});
    fixture_move(fixture, "/cc/2", 100 + i, 1);
  }
  assert_diary("/record 1; /mode recording; /undo 1; /record 0; /mode empty; ");
}

static void a_press_sends_its_value(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/note", "/scene", PRESS, .value = "007");
  SWITCH("/note", "/gain/1", PRESS, .value = "0.25");
  SWITCH("/note", "/mute", TAP, .value = "off");
  stamp(fixture, 1, 1.1);
  assert_diary("/scene 007; /gain/1 0.25; /mute 0; ");
}

static void a_lone_tap_does_not_wait(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/note", "/mute", TAP);
  stamp(fixture, 1, 1.1);
  stamp(fixture, 1.2, 1.3);
  stamp(fixture, 2, 3);
  assert_diary("/mute 1; /mute 0; ");
}

static void connect_all_three(RouterFixture *fixture) {
  SWITCH("/note", "/undo", TAP);
  SWITCH("/note", "/mute", DOUBLE_TAP);
  SWITCH("/note", "/erase", HOLD, .hold_seconds = 1);
}

static void tap_double_tap_and_hold_share_a_switch(void **state) {
  RouterFixture *fixture = *state;
  connect_all_three(fixture);
  stamp(fixture, 1, 1.8);
  router_poll(fixture->router, 2.05);
  assert_diary("");
  router_poll(fixture->router, 2.15);
  assert_diary("/undo 1; ");
  assert_near(fixture->last_time, 2.1, 1e-9);

  stamp(fixture, 3, 3.1);
  stamp(fixture, 3.3, 5);
  router_poll(fixture->router, 6);
  assert_diary("/mute 1; ");

  fixture_move(fixture, "/note", 100, 7);
  router_poll(fixture->router, 7.9);
  assert_diary("");
  router_poll(fixture->router, 8.1);
  assert_diary("/erase 1; ");
  fixture_move(fixture, "/note", 0, 8.2);
  router_poll(fixture->router, 10);
  assert_diary("");
}

static int count_of(const char *text, const char *part) {
  int count = 0;
  for (; (text = strstr(text, part)); text++) {
    count++;
  }
  return count;
}

static void polling_never_changes_what_was_played(void **state) {
  RouterFixture *fixture = *state;
  connect_all_three(fixture);
  Rng rng = {3};
  double time = 1;
  for (int trial = 0; trial < 50; trial++) {
    int played[3] = {0};
    for (int i = 0; i < 20; i++) {
      const uint32_t kind = rng_below(&rng, 3);
      played[kind]++;
      for (int edge = 0; edge < (kind == 1 ? 4 : 2); edge++) {
        time += edge == 0 ? 0.31 : (kind == 2 ? 1.01 : 0.01) + 0.25 * rng_uniform(&rng);
        if (rng_below(&rng, 2)) {
          router_poll(fixture->router, time - 0.005);
        }
        fixture_move(fixture, "/note", edge % 2 ? 0 : 90, time);
      }
    }
    router_poll(fixture->router, time += 1);
    assert_int_equal(count_of(fixture->diary, "/undo"), played[0]);
    assert_int_equal(count_of(fixture->diary, "/mute"), played[1]);
    assert_int_equal(count_of(fixture->diary, "/erase"), played[2]);
    *fixture->diary = '\0';
  }
}

static void a_hold_keeps_a_momentary_target_down(void **state) {
  RouterFixture *fixture = *state;
  SWITCH("/note", "/record", HOLD);
  stamp(fixture, 1, 1.5);
  stamp(fixture, 2, 4);
  assert_diary("/record 1; /record 0; ");
}

static void a_source_that_vanishes_lets_go_and_fires_nothing(void **state) {
  RouterFixture *fixture = *state;
  connect_all_three(fixture);
  SWITCH("/note", "/record", MOMENTARY, .input = 2);
  SWITCH("/note", "/gain/1", MOMENTARY);
  fixture_move(fixture, "/note", 100, 1);
  assert_diary("/record 1 2; /gain/1 4; ");
  router_abandon(fixture->router, param_find(fixture->table, "/note"), 1.2);
  fixture_move(fixture, "/note", 0, 1.2);
  router_poll(fixture->router, 9);
  assert_diary("/record 0 2; /gain/1 0; ");
}

static void a_take_ends_when_its_connection_does(void **state) {
  RouterFixture *fixture = *state;
  Connection *connection = SWITCH("/note", "/record", LATCHING);
  stamp(fixture, 1, 1.1);
  ConnectionSpec spec = *connection_spec(connection);
  spec.curve = 2;
  assert_true(router_modify(fixture->router, connection, &spec, NULL));
  assert_diary("/record 1; ");
  spec = *connection_spec(connection);
  spec.muted = true;
  assert_true(router_modify(fixture->router, connection, &spec, NULL));
  assert_diary("/record 0; ");

  connection = SWITCH("/cc/1", "/record", FOLLOW);
  fixture_move(fixture, "/cc/1", 127, 2);
  router_disconnect(fixture->router, connection);
  assert_diary("/record 1; /record 0; ");

  SWITCH("/cc/2", "/record", MOMENTARY);
  fixture_move(fixture, "/cc/2", 127, 3);
  param_retire(param_find(fixture->table, "/cc/2"));
  assert_diary("/record 1; /record 0; ");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      fixture_test(a_momentary_switch_is_on_while_down),
      fixture_test(the_first_press_of_a_latch_always_changes_the_target),
      fixture_test(switches_that_send_no_release_still_count_each_press),
      fixture_test(a_press_sends_its_value),
      fixture_test(a_lone_tap_does_not_wait),
      fixture_test(tap_double_tap_and_hold_share_a_switch),
      fixture_test(polling_never_changes_what_was_played),
      fixture_test(a_hold_keeps_a_momentary_target_down),
      fixture_test(a_source_that_vanishes_lets_go_and_fires_nothing),
      fixture_test(a_take_ends_when_its_connection_does),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
