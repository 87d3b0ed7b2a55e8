// SPDX-License-Identifier: MIT
// A mapping tool's view of the network, and its requests.
#include "fixtures/network_sim.h"
#include "fixtures/support.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static int open_net(void **state) {
  NetworkSim *net = *state = net_new(1);
  net_add_manager(net);
  net_add_member(net, 1);
  net_run(net, 3);
  return 0;
}

static int close_net(void **state) {
  net_free(*state);
  return 0;
}

static Manager *manager_of(const NetworkSim *net) {
  return net->nodes[1].manager;
}

static bool shows(const NetworkSim *net, const char *part) {
  json_t *network = manager_describe(manager_of(net));
  char *text = json_dumps(network, JSON_COMPACT);
  const bool found = strstr(text, part) != NULL;
  free(text);
  json_decref(network);
  return found;
}

// Returns why it failed, or "".
static const char *request(NetworkSim *net, RequestKind kind, const char *const *words) {
  size_t count = 0;
  while (words[count]) {
    count++;
  }
  const int before = net->outcomes;
  if (manager_request(manager_of(net), kind, NULL, words, count, &net->failure)) {
    while (net->outcomes == before) {
      net_run(net, 0.1);
    }
  }
  return net->failure.text;
}

#define REQUEST(kind, ...) request(net, kind, (const char *const[]){__VA_ARGS__, NULL})

static void a_daemon_is_shown_once_until_it_goes(void **state) {
  NetworkSim *net = *state;
  assert_true(manager_is_settled(manager_of(net)));
  assert_true(shows(net,
                    "{\"name\":\"/looper/1/loop/level\",\"input\":false,\"output\":true,"
                    "\"type\":\"f\",\"length\":1,\"min\":-60.0,\"max\":0.0,\"units\":\"dB\"}"));
  assert_false(shows(net, "looper.1"));
  net->nodes[2].unplugged = true;
  net_run(net, 15);
  assert_false(shows(net, "looper"));
}

static void it_follows_changes_and_is_still_between_them(void **state) {
  NetworkSim *net = *state;
  Router *router = net->nodes[2].router;
  ConnectionSpec binding = {{"/loop/record"}, {"/loop/erase"}, .gesture = GESTURE_HOLD};
  Connection *hold = router_connect(router, &binding, NULL);
  binding.gesture = GESTURE_DOUBLE_TAP;
  router_connect(router, &binding, NULL);
  assert_string_equal(REQUEST(REQUEST_CONNECT, "/a/1/x", "looper.1/loop/pan", "@scaling", "auto"),
                      "");
  net_send(net, &net->nodes[2].data, "/a/1/x 1");
  net_send(net, &net->nodes[2].data, "/a/1/x 9");
  net_run(net, 0.5);
  assert_true(shows(net, "\"calibrating\":true"));
  assert_string_equal(REQUEST(REQUEST_MODIFY, "/a/1/x", "/loop/pan", "@calibration", "0"), "");
  assert_true(shows(net, "\"properties\":\"@scaling linear 1 9 -1 1 @clipping none\""));

  net_run(net, 5);
  assert_true(shows(net, "\"mode\":\"hold\",\"owner\":\"gig\""));
  assert_true(shows(net, "\"mode\":\"double_tap\""));
  const unsigned long revision = manager_revision(manager_of(net));
  net_run(net, 60);
  assert_int_equal(manager_revision(manager_of(net)), revision);

  router_disconnect(router, hold);
  assert_string_equal(REQUEST(REQUEST_RENAME, "/a/1", "/b/1"), "");
  net_run(net, 5);
  assert_false(shows(net, "\"mode\":\"hold\"") || shows(net, "/a/1/x"));
  assert_true(shows(net, "\"mode\":\"double_tap\"") && shows(net, "/b/1/x"));
}

static void requests_that_cannot_succeed_say_why(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/device a.1 @port 8000");
  net_say(net, "/signal a.1/knob @direction output");
  net_say(net, "/signal a.1/tone @direction input");
  assert_contains(REQUEST(REQUEST_CONNECT, "a.1/knbo", "/loop/pan"), "the nearest is a.1/knob");
  assert_contains(REQUEST(REQUEST_CONNECT, "b.1/knob", "/loop/pan"), "no device has");
  assert_contains(REQUEST(REQUEST_CONNECT, "a.1/knob", "a.1/tone", "@rate", "5"), "only @scaling");
  assert_contains(REQUEST(REQUEST_CONNECT, "a.1/knob", "a.1/tone", "@scaling", "auto", "0", "9"),
                  "did not confirm");
  assert_contains(net_say(net, NULL), "/map a.1/knob -> a.1/tone @expr y=linear(x,?,?,0,9)\n");
  assert_contains(REQUEST(REQUEST_DISCONNECT, "/loop/gain", "/loop/pan"), "no connection");
  assert_contains(REQUEST(REQUEST_DISCONNECT, "/loop/my gain", "/loop/pan"), "no spaces");

  net_add_member(net, 2);
  net_run(net, 2);
  assert_contains(REQUEST(REQUEST_CONNECT, "/loop/gain", "/loop/pan"), "2 routers answer");
  assert_string_equal(REQUEST(REQUEST_CONNECT, "/looper/1/loop/gain", "/looper/2/loop/pan"), "");
  assert_true(shows(net, "\"router\":\"/router/2\""));
}

#define STAGED(test) cmocka_unit_test_setup_teardown(test, open_net, close_net)

int main(void) {
  const struct CMUnitTest tests[] = {
      STAGED(a_daemon_is_shown_once_until_it_goes),
      STAGED(it_follows_changes_and_is_still_between_them),
      STAGED(requests_that_cannot_succeed_say_why),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
