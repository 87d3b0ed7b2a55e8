// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/router_fixture.h"

#include <math.h>

#define LINEAR .scaling = SCALING_LINEAR
#define FORMULA(text) .scaling = SCALING_EXPRESSION, .expression = (text)
#define REMOTE .target.remote = true

static bool feed(RouterFixture *fixture, const char *address, double number) {
  return router_feed(fixture->router, address, &(ParamMessage){.numbers = &number, .count = 1});
}

static void one_source_drives_many_each_in_its_own_way(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/cc/1", "/gain/1", .source.range = {true, 0, 100}, LINEAR, .curve = 2);
  CONNECT("/cc/1", "/gain/2", .source.range = {true, 0, 100}, LINEAR, .inverted = true);
  CONNECT("/cc/1", "/gain/3", .scaling = SCALING_BYPASS);
  CONNECT("/cc/1", "/mute", LINEAR);
  CONNECT("/cc/1", "out", REMOTE, FORMULA("x*2"));
  assert_diary("");
  fixture_move(fixture, "/cc/1", 25, 1);
  assert_diary("/gain/1 0.25; /gain/2 3; /gain/3 4; /mute 0; out 50; ");
}

static void clipping_holds_either_end_or_both(void **state) {
  RouterFixture *fixture = *state;
  for (Clipping clipping = CLIPPING_NONE; clipping <= CLIPPING_BOTH; clipping++) {
    CONNECT("/cc/1", "o", REMOTE, .clipping = clipping, .clip = {true, 20, 10});
  }
  fixture_move(fixture, "/cc/1", 5, 1);
  fixture_move(fixture, "/cc/1", 25, 1);
  assert_diary("o 5; o 10; o 5; o 10; o 25; o 25; o 20; o 20; ");
}

static void calibration_widens_until_it_is_ended(void **state) {
  RouterFixture *fixture = *state;
  Connection *connection = CONNECT("in", "out", .source.remote = true, REMOTE, LINEAR,
                                   .calibrating = true, .target.range = {true, 20, 1000});
  feed(fixture, "in", 32);
  feed(fixture, "in", 130);
  feed(fixture, "in", 81);
  assert_diary("out 20; out 1000; out 510; ");
  router_poll(fixture->router, 1);
  router_poll(fixture->router, 2);
  assert_int_equal(fixture->events[CONNECTION_WAS_CALIBRATED], 1);
  double slope = 0;
  double offset = 0;
  connection_line(connection, &slope, &offset);
  assert_near(slope, 10, 1e-9);
  assert_near(offset, -300, 1e-9);

  ConnectionSpec spec = *connection_spec(connection);
  spec.calibrating = false;
  assert_true(router_modify(fixture->router, connection, &spec, NULL));
  feed(fixture, "in", 140);
  assert_diary("out 1100; ");
}

static void many_sources_combine(void **state) {
  RouterFixture *fixture = *state;
  const char *const expected[] = {"o 2; o 6; ", "o 2; o 8; ", "o 2; o 4; ",        "o 2; o 12; ",
                                  "o 2; o 2; ", "o 2; o 6; ", "o 2 0 0; o 2 0 6; "};
  for (Combine combine = COMBINE_LATEST; combine <= COMBINE_JOIN; combine++) {
    Connection *connection = CONNECT("/cc/*", "o", REMOTE, .combine = combine);
    fixture_move(fixture, "/cc/1", 2, 1);
    fixture_move(fixture, "/cc/3", 6, 1);
    assert_diary(expected[combine]);
    router_disconnect(fixture->router, connection);
  }
}

static void vectors_and_words_pass(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/vector", "/gain/1", FORMULA("x[2]"));
  CONNECT("/vector", "/gain/2", .scaling = SCALING_BYPASS);
  CONNECT("/vector", "out", REMOTE);
  param_publish_floats(param_find(fixture->table, "/vector"), (const float[]){1, 2, 3}, 3);
  assert_diary("/gain/1 3; /gain/2 1; out 1 2 3; ");
  CONNECT("/state", "word", REMOTE);
  CONNECT("/state", "light", REMOTE, FORMULA("x==1"));
  CONNECT("/state", "/scene", .scaling = SCALING_BYPASS);
  fixture_move(fixture, "/state", 1, 1);
  assert_diary("word recording; light 1; /scene recording; ");
}

static void patterns_pair_off_or_fan_out(void **state) {
  RouterFixture *fixture = *state;
  Connection *paired = CONNECT("/cc/*", "/gain/*", LINEAR);
  fixture_move(fixture, "/cc/3", 127, 1);
  assert_diary("/gain/3 4; ");
  router_disconnect(fixture->router, paired);

  CONNECT("/pad/*", "/gain/[24]", .source.remote = true);
  assert_true(feed(fixture, "/pad/7", 1));
  assert_false(feed(fixture, "/knob/7", 1));
  assert_diary("/gain/2 1; ");
  param_declare(fixture->table, &(ParamSpec){"/gain/4", PARAM_FLOAT, PARAM_CONTROL});
  feed(fixture, "/pad/8", 2);
  assert_diary("/gain/2 2; /gain/4 2; ");
}

static void a_connection_outlasts_its_param(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/cc/1", "/gain/1", LINEAR);
  param_retire(param_find(fixture->table, "/gain/1"));
  fixture_move(fixture, "/cc/1", 127, 1);
  assert_diary("");
  param_declare(fixture->table, &(ParamSpec){"/gain/1", PARAM_FLOAT, PARAM_CONTROL, 0, 9});
  fixture_move(fixture, "/cc/1", 127, 1);
  assert_diary("/gain/1 9; ");
}

static void a_rate_limit_thins_the_stream_and_delivers_the_last(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/cc/1", "o", REMOTE, .max_rate = 10);
  for (int i = 0; i < 1000; i++) {
    router_poll(fixture->router, 1 + 0.003 * i);
    fixture_move(fixture, "/cc/1", i, 1 + 0.003 * i);
  }
  assert_int_equal(fixture->events[CONNECTION_HAS_OUTPUT], 30);
  *fixture->diary = '\0';
  router_poll(fixture->router, 4.01);
  router_poll(fixture->router, 5);
  assert_diary("o 999; ");
}

static void tools_go_on_between_inputs_and_come_to_rest(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/cc/1", "/gain/1", FORMULA("leakyLinear(x,1)"));
  fixture_move(fixture, "/cc/1", 2, 1);
  for (int second = 2; second < 9; second++) {
    router_poll(fixture->router, second);
  }
  assert_diary("/gain/1 2; /gain/1 1; /gain/1 0; ");
}

static void renaming_keeps_settings_and_spares_other_owners(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/old/1/x", "/gain/1", .source.remote = true, FORMULA("x+1"), .owner = OWNER_NETWORK);
  CONNECT("/old/10/x", "/gain/2", .source.remote = true, .owner = OWNER_NETWORK);
  CONNECT("/old/1/x", "/gain/3", .source.remote = true, .owner = OWNER_GIG);
  assert_int_equal(router_rename(fixture->router, OWNER_NETWORK, "/old/1", "/new"), 1);
  assert_int_equal(router_rename(fixture->router, OWNER_NETWORK, "/gain", "/nowhere"), 0);
  feed(fixture, "/new/x", 1);
  feed(fixture, "/old/1/x", 1);
  assert_diary("/gain/1 2; /gain/3 1; ");
  assert_non_null(router_find(fixture->router, OWNER_NETWORK, "/new/x", "/GAIN/1"));
}

static void a_web_of_connections_ends(void **state) {
  RouterFixture *fixture = *state;
  CONNECT("/gain/1", "/gain/2", FORMULA("x+1"));
  CONNECT("/gain/2", "/gain/1", FORMULA("x+1"));
  assert_true(param_set_number(param_find(fixture->table, "/gain/1"), 1, 0, NULL));
  assert_diary("/gain/1 1; /gain/2 2; /gain/1 3; ");

  for (int i = 0; i < 16; i++) {
    param_declare_at(fixture->table, &(ParamSpec){.type = PARAM_FLOAT, PARAM_CONTROL}, "/web/%x",
                     i);
  }
  CONNECT("/web/*", "/web/[0-9a-e]", FORMULA("x+1"));
  assert_true(param_set_number(param_find(fixture->table, "/web/0"), 1, 0, NULL));
  assert_true(param_load(param_find(fixture->table, "/web/e")) > 1);
}

static bool disconnect_everything(void *context, Param *param, const ParamMessage *message,
                                  Error *error) {
  (void)param, (void)message, (void)error;
  RouterFixture *fixture = context;
  router_disconnect_group(fixture->router, OWNER_GIG, NULL);
  for (int i = 0; i < 40; i++) {
    CONNECT("/cc/1", "/undo", .owner = OWNER_PATCH, .muted = i > 0);
  }
  return true;
}

static void a_target_may_rewire_the_router(void **state) {
  RouterFixture *fixture = *state;
  param_declare(fixture->table, &(ParamSpec){"/rewire", PARAM_ACTION, PARAM_WRITE,
                                             .handler = disconnect_everything, .context = fixture});
  CONNECT("/cc/1", "/rewire", FORMULA("x"));
  CONNECT("/cc/1", "/gain/1", LINEAR);
  fixture_move(fixture, "/cc/1", 1, 1);
  router_poll(fixture->router, 1);
  fixture_move(fixture, "/cc/1", 1, 1);
  assert_diary("/rewire 1; /undo 1; ");
  assert_int_equal(fixture->events[CONNECTION_IS_GOING], 2);
}

static void faulty_connections_are_refused_and_change_nothing(void **state) {
  RouterFixture *fixture = *state;
  const struct {
    ConnectionSpec spec;
    const char *reason;
  } cases[] = {
      {{{"/cc/1"}, {"/gian/1"}}, "did you mean /gain/1?"},
      {{{"/cc/1"}, {"/state"}}, "is a reading"},
      {{{"/scene"}, {"/mute"}}, "cannot be read"},
      {{{"/cc/1"}, {"/cc/*"}}, "matches nothing that can be set"},
      {{{"/mute"}, {"/mute"}}, "would drive itself"},
      {{{"/cc/1"}, {""}}, "target is missing"},
      {{{"/cc/1"}, {"\xFF", true}}, "not UTF-8"},
      {{{"/cc/1"}, {"/mute"}, FORMULA("x+")}, "column 3"},
      {{{"/cc/1"}, {"/mute"}, .max_rate = NAN}, "not a usable rate"},
      {{{"/cc/1", .range = {true, 0, INFINITY}}, {"/mute"}}, "source range"},
      {{{"/cc/1"}, {"/mute"}, .input = 2}, "takes no input"},
      {{{"/cc/1"}, {"/scene"}, .gesture = GESTURE_PRESS}, "takes a name"},
      {{{"/cc/1"}, {"/mode"}, .gesture = GESTURE_PRESS, .value = "playng"}, "did you mean"},
  };
  Connection *good = CONNECT("/cc/1", "/gain/1", LINEAR);
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    Error error = {""};
    assert_null(router_connect(fixture->router, &cases[i].spec, &error));
    assert_contains(error.text, cases[i].reason);
    assert_false(router_modify(fixture->router, good, &cases[i].spec, NULL));
  }
  fixture_move(fixture, "/cc/1", 127, 1);
  assert_diary("/gain/1 4; ");
}

static void the_network_cannot_crowd_out_a_pedal(void **state) {
  RouterFixture *fixture = *state;
  ConnectionSpec spec = {{"in", true}, {"out", true}, OWNER_NETWORK};
  for (int i = 0; i < ROUTER_MAX_CONNECTIONS; i++) {
    fixture_connect(fixture, &spec);
  }
  Error error;
  assert_null(router_connect(fixture->router, &spec, &error));
  assert_contains(error.text, "1024 network connections already");

  spec = (ConnectionSpec){{"/cc/*"}, {"/gain/[12]"}, OWNER_PEER};
  for (int i = 0; i < ROUTER_MAX_ALL_PAIRS / 6; i++) {
    fixture_connect(fixture, &spec);
  }
  assert_null(router_connect(fixture->router, &spec, &error));
  assert_contains(error.text, "over 2048 pairs");
  CONNECT("/note", "/record", .owner = OWNER_LEARNED);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      fixture_test(one_source_drives_many_each_in_its_own_way),
      fixture_test(clipping_holds_either_end_or_both),
      fixture_test(calibration_widens_until_it_is_ended),
      fixture_test(many_sources_combine),
      fixture_test(vectors_and_words_pass),
      fixture_test(patterns_pair_off_or_fan_out),
      fixture_test(a_connection_outlasts_its_param),
      fixture_test(a_rate_limit_thins_the_stream_and_delivers_the_last),
      fixture_test(tools_go_on_between_inputs_and_come_to_rest),
      fixture_test(renaming_keeps_settings_and_spares_other_owners),
      fixture_test(a_web_of_connections_ends),
      fixture_test(a_target_may_rewire_the_router),
      fixture_test(faulty_connections_are_refused_and_change_nothing),
      fixture_test(the_network_cannot_crowd_out_a_pedal),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
