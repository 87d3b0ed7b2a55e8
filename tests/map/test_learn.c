// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/router_fixture.h"
#include "map/kept_connections.h"
#include "map/learn.h"
#include "map/route/route.h"

static void learn(RouterFixture *fixture, Learner *learner, const char *lesson,
                  const char *control) {
  assert_true(param_set_text(param_find(fixture->table, "/map/learn"), lesson, 0, NULL));
  assert_true(learner_is_waiting(learner));
  learner_offer(learner, param_find(fixture->table, control), 127, 0);
  assert_false(learner_is_waiting(learner));
  *fixture->diary = '\0';
}

static void the_default_mode_suits_the_two_ends(void **state) {
  RouterFixture *fixture = *state;
  const struct {
    const char *source, *target;
    Gesture gesture;
  } cases[] = {
      {"/note", "/record", GESTURE_MOMENTARY},   {"/cc/1", "/record", GESTURE_MOMENTARY},
      {"/program", "/record", GESTURE_LATCHING}, {"/note", "/mute", GESTURE_LATCHING},
      {"/cc/1", "/mute", GESTURE_FOLLOW},        {"/cc/1", "/undo", GESTURE_PRESS},
      {"/note", "/gain/1", GESTURE_FOLLOW},      {"/program", "/gain/1", GESTURE_PRESS},
  };
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    assert_int_equal(route_default_gesture(SWITCH_ANY, param_find(fixture->table, cases[i].source),
                                           param_find(fixture->table, cases[i].target)),
                     cases[i].gesture);
  }
}

static void a_new_lesson_replaces_only_what_it_would_clash_with(void **state) {
  RouterFixture *fixture = *state;
  KeptConnections kept = {fixture->router};
  Learner *learner = learner_new(fixture->table, &kept);
  learn(fixture, learner, "/record", "/note");
  learn(fixture, learner, "/mute tap", "/note");
  learn(fixture, learner, "/erase hold hold=2", "/note");
  learn(fixture, learner, "/scene tap value=intro", "/note");
  const double times[] = {1, 2, 3, 6};
  for (size_t i = 0; i < COUNT_OF(times); i++) {
    fixture_move(fixture, "/note", i % 2 ? 0 : 64, times[i]);
  }
  assert_diary("/scene intro; /erase 1; ");
  learner_free(learner);
}

static void the_wait_ends_by_cancel_or_by_itself(void **state) {
  RouterFixture *fixture = *state;
  KeptConnections kept = {fixture->router};
  Learner *learner = learner_new(fixture->table, &kept);
  Param *param = param_find(fixture->table, "/map/learn");
  assert_true(param_set_text(param, "/mute", 0, NULL));
  assert_false(param_set_text(param, "/mute expression=x+", 0, NULL));
  learner_poll(learner, 100);
  learner_poll(learner, 159);
  assert_true(learner_is_waiting(learner));
  learner_poll(learner, 161);
  assert_false(learner_is_waiting(learner));

  assert_true(param_set_text(param, "/mute", 0, NULL));
  assert_true(param_set_number(param_find(fixture->table, "/map/learn_cancel"), 1, 0, NULL));
  learner_offer(learner, param_find(fixture->table, "/note"), 127, 0);
  assert_null(router_next(fixture->router, NULL));
  learner_free(learner);
}

// Saved sets and scenes are in this form, so it must go on being read.
static void every_setting_survives_being_stored(void **state) {
  RouterFixture *fixture = *state;
  json_t *saved = json_loads(
      "{\"version\": 1, \"connections\": [{\"owner\": \"learned\", \"source\": \"a.1/In\","
      "\"source_remote\": true, \"source_range\": [1.0, 2.0], \"target\": \"b.1/out\","
      "\"target_remote\": true, \"target_range\": [4.0, 3.0], \"gesture\": \"double_tap\","
      "\"switch\": \"press_only\", \"detects_switch\": true, \"chooses_gesture\": true,"
      "\"debounce\": 0.05, \"hold\": 0.7, \"double_tap\": 0.2, \"value\": \"v\", \"input\": 2,"
      "\"scaling\": \"expression\", \"calibrating\": true, \"invert\": true, \"curve\": 2.5,"
      "\"expression\": \"x\", \"peer_expression\": \"y=x\", \"clipping\": \"minimum\","
      "\"clip\": [5.0, 6.0], \"combine\": \"mean\", \"rate\": 30.0, \"muted\": true}]}",
      0, NULL);
  KeptConnections kept = {fixture->router};
  assert_true(kept_connections_restore(&kept, saved, KEPT_FROM_SCENE, NULL));
  assert_true(kept_connections_restore(&kept, saved, KEPT_FROM_SCENE, NULL));
  assert_int_equal(fixture->events[CONNECTION_WAS_MADE], 1);
  const ConnectionSpec *spec = connection_spec(router_next(fixture->router, NULL));
  assert_int_equal(spec->gesture, GESTURE_DOUBLE_TAP);
  assert_near(spec->target.range.from, 4, 0);

  CONNECT("/cc/1", "/mute", .owner = OWNER_GIG);
  json_t *again = kept_connections_save(&kept);
  assert_true(json_equal(again, saved));
  json_decref(again);
  json_decref(saved);
  kept_connections_end(&kept);
}

static void load_scene(KeptConnections *kept, const json_t *scene) {
  assert_true(kept_connections_restore(kept, scene, KEPT_FROM_SCENE, NULL));
}

static void stamp(RouterFixture *fixture) {
  fixture_move(fixture, "/note", 64, 1);
  fixture_move(fixture, "/note", 0, 2);
}

static void a_scene_lends_its_bindings_and_the_set_up_stays(void **state) {
  RouterFixture *fixture = *state;
  KeptConnections kept = {fixture->router};
  Learner *learner = learner_new(fixture->table, &kept);
  json_t *bare = kept_connections_save(&kept);
  learn(fixture, learner, "/undo", "/note");
  json_t *with_undo = kept_connections_save(&kept);
  load_scene(&kept, bare);
  stamp(fixture);
  assert_diary("/undo 1; ");

  learn(fixture, learner, "/erase", "/note");
  json_t *setup = kept_connections_save_setup(&kept);
  load_scene(&kept, with_undo);
  stamp(fixture);
  assert_diary("/undo 1; ");
  json_t *saved[] = {kept_connections_save(&kept), kept_connections_save_setup(&kept)};
  assert_true(json_equal(saved[0], with_undo) && json_equal(saved[1], setup));
  load_scene(&kept, bare);
  stamp(fixture);
  assert_diary("/erase 1; ");

  // Forgetting reaches what a scene has displaced.
  load_scene(&kept, with_undo);
  assert_true(param_set_text(param_find(fixture->table, "/map/forget"), "/erase", 0, NULL));
  load_scene(&kept, bare);
  assert_null(router_next(fixture->router, NULL));

  json_t *const all[] = {bare, with_undo, setup, saved[0], saved[1]};
  for (size_t i = 0; i < COUNT_OF(all); i++) {
    json_decref(all[i]);
  }
  learner_free(learner);
  kept_connections_end(&kept);
}

static void a_scene_does_not_bring_back_a_wrong_guess(void **state) {
  RouterFixture *fixture = *state;
  KeptConnections kept = {fixture->router};
  Connection *connection =
      CONNECT("/cc/1", "/record", .owner = OWNER_LEARNED, .gesture = GESTURE_MOMENTARY,
              .switch_kind = SWITCH_MOMENTARY, .detects_switch = true, .chooses_gesture = true);
  json_t *scene = kept_connections_save(&kept);
  fixture_move(fixture, "/cc/1", 127, 1);
  fixture_move(fixture, "/cc/1", 127, 2);
  load_scene(&kept, scene);
  assert_ptr_equal(router_next(fixture->router, NULL), connection);
  assert_null(router_next(fixture->router, connection));
  assert_int_equal(connection_spec(connection)->switch_kind, SWITCH_PRESS_ONLY);
  json_decref(scene);
  kept_connections_end(&kept);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      fixture_test(the_default_mode_suits_the_two_ends),
      fixture_test(a_new_lesson_replaces_only_what_it_would_clash_with),
      fixture_test(the_wait_ends_by_cancel_or_by_itself),
      fixture_test(a_scene_lends_its_bindings_and_the_set_up_stays),
      fixture_test(a_scene_does_not_bring_back_a_wrong_guess),
      fixture_test(every_setting_survives_being_stored),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
