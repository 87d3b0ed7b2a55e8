// SPDX-License-Identifier: MIT
// What a real peer cannot be made to do on cue: silence, floods, old versions and mistakes.
#include "base/mem.h"
#include "fixtures/network_sim.h"
#include "fixtures/support.h"

#include <stdlib.h>
#include <string.h>

static int open_net(void **state) {
  NetworkSim *net = *state = net_new(1);
  net_add_member(net, 1);
  net_run(net, 2);
  net_say(net, NULL);
  return 0;
}

static int close_net(void **state) {
  net_free(*state);
  return 0;
}

static Param *param_at(const NetworkSim *net, size_t node, const char *address) {
  return param_find(net->nodes[node].table, address);
}

static const char *set(NetworkSim *net, size_t node, const char *address, double number) {
  assert_true(param_set_number(param_at(net, node, address), number, net->now, NULL));
  return net_say(net, NULL);
}

static double play(NetworkSim *net, const char *words, const char *address) {
  net_send(net, &net->nodes[1].data, words);
  net_say(net, NULL);
  return param_load(param_at(net, 1, address));
}

static size_t count_of(const char *text, const char *part) {
  size_t count = 0;
  for (; (text = strstr(text, part)); text++) {
    count++;
  }
  return count;
}

static void map_in(NetworkSim *net, const char *address, const char *properties) {
  char *request = mem_format("/map a.1/out -> looper.1%s %s", address, properties);
  char *reply = mem_format("/mapped a.1/out -> looper.1%s %s", address, properties);
  net_say(net, request);
  assert_contains(net_say(net, "/device a.1 @port 8000"), "/mapTo looper.1/loop/");
  net_say(net, "/signal a.1/out @min 0 @max 10");
  assert_contains(net_say(net, reply), "/mapped looper.1/loop/");
  free(request);
  free(reply);
}

static void mistakes_are_refused_by_name(void **state) {
  static const char *const CASES[][2] = {
      {"/router/1/connect /a/1/x", "two addresses"},
      {"/router/1/conect /a/1/x /loop/gain", "did you mean \"connect\""},
      {"/router/1/connect /a/1/x /loop/gian", "/loop/gain"},
      {"/router/1/connect /a/1/x /loop/level", "/loop/level"},
      {"/router/1/connect /a/1/x /loop/gain linear", "starts with its key"},
      {"/router/1/connect /a/1/x /loop/gain @scalling linear", "did you mean \"@scaling\""},
      {"/router/1/connect /a/1/x /loop/gain @scaling linear 1 2 3", "destination's range"},
      {"/router/1/connect /a/1/x /loop/gain @clipping both 1", "lowest and a highest"},
      {"/router/1/connect /a/1/x /loop/gain @rate -1", "messages a second"},
      {"/router/1/connect a.1/x /b/1/y", "one entry of this device"},
      {"/router/1/modify /a/1/x /loop/gain @muted 1", "no connection"},
      {"/router/1/rename /a/1 /a/2", "no connection"},
  };
  NetworkSim *net = *state;
  for (size_t i = 0; i < COUNT_OF(CASES); i++) {
    const char *heard = net_say(net, CASES[i][0]);
    assert_contains(heard, "/error /router/1/");
    assert_contains(heard, CASES[i][1]);
  }
  assert_null(router_next(net->nodes[1].router, NULL));
}

static void every_property_comes_back_as_it_went(void **state) {
  const char *const words = "/a/1/x /looper/1/loop/pan @scaling linear 0 127 -0.5 0.5 @clipping "
                            "both -0.25 0.25 @muted 1 @rate 30 @combine sum @curve 2 @invert 1";
  char *request = mem_format("/router/1/connect %s", words);
  assert_contains(net_say(*state, request), words);
  free(request);
}

static void one_bound_clips_one_side(void **state) {
  NetworkSim *net = *state;
  assert_contains(net_say(net, "/router/1/connect /x /loop/pan @clipping maximum 0.5"),
                  "@clipping maximum 0.5\n");
  assert_near(play(net, "/x 0.75", "/loop/pan"), 0.5, 0);
  assert_near(play(net, "/x -0.75", "/loop/pan"), -0.75, 0);
}

static void values_suit_the_destination_and_patterns_fan_out(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/device/input /synth/1 10.0.0.100 8000");
  net_say(net, "/synth/1/namespace/input /synth/1/note @type i @min 0 @max 127");
  net_say(net, "/router/1/connect /loop/gain /synth/1/note @scaling linear");
  assert_contains(set(net, 1, "/loop/gain", 0.5), "/synth/1/note 64\n");

  net_say(net, "/router/1/connect /loop/latents /synth/1/colour");
  param_publish_floats(param_at(net, 1, "/loop/latents"), (const float[]){1, 2, 3, 4}, 4);
  assert_contains(net_say(net, NULL), "/synth/1/colour 1 2 3 4\n");

  net_say(net, "/router/1/connect /pad/1/* /looper/1/loop/{gain,pan}");
  assert_near(play(net, "/pad/1/z 0.25", "/loop/gain"), 0.25, 0);
  assert_near(param_load(param_at(net, 1, "/loop/pan")), 0.25, 0);
}

static void a_device_cannot_aim_values_at_another_host(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/device/input /synth/1 10.0.0.99 8000");
  net_say(net, "/router/1/connect /loop/gain /synth/1/mix");
  assert_contains(set(net, 1, "/loop/gain", 0.5), "/synth/1/mix 0.5\n");
}

static void entries_that_come_and_go_are_announced(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/looper.1/subscribe all @lease 10");
  const ParamSpec spec = {"/midi/cc/1", PARAM_INT, PARAM_READ, 0, 127, .help = ""};
  Param *param = param_declare(net->nodes[1].table, &spec);
  const char *heard = net_say(net, NULL);
  assert_contains(heard, "/looper/1/namespace/output /looper/1/midi/cc/1 @type i @min 0 @max 127");
  assert_contains(heard, "/signal looper.1/midi/cc/1 ");
  net_run(net, 20); // Within the lease's grace.
  param_retire(param);
  heard = net_say(net, NULL);
  assert_contains(heard, "/looper/1/namespace/removed /looper/1/midi/cc/1\n");
  assert_contains(heard, "/signal/removed looper.1/midi/cc/1\n");
  net_run(net, 10);
  param_declare(net->nodes[1].table, &spec);
  assert_null(strstr(net_say(net, NULL), "/signal"));
}

static void one_host_can_cause_only_so_many_replies(void **state) {
  NetworkSim *net = *state;
  for (int i = 0; i < 5000; i++) {
    net_send(net, NULL, "/looper/1/namespace");
  }
  net_run(net, 10);
  const size_t replies = count_of(net_say(net, NULL), "/namespace/");
  assert_in_range(replies, OUTBOX_HOST_BURST, OUTBOX_HOST_BURST + 20);
  assert_contains(net_say(net, "/device/who"), "/device/input /looper/1 10.0.0.1 9770\n");
}

static void a_silent_peer_loses_its_map_and_lets_go_of_the_switch(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/looper.1/subscribe all @lease 60");
  map_in(net, "/loop/record", "@colour red");
  assert_contains(net_say(net, "/looper.1/subscribe maps"), "@colour red\n");
  assert_near(play(net, "/loop/record 1", "/loop/record"), 1, 0);
  net_run(net, 15);
  assert_in_range(count_of(net_say(net, NULL), "/ping "), 5, 6);
  assert_near(param_load(param_at(net, 1, "/loop/record")), 1, 0);
  net_run(net, 6);
  assert_contains(net_say(net, NULL), "/unmapped looper.1/loop/record <- a.1/out\n");
  assert_near(param_load(param_at(net, 1, "/loop/record")), 0, 0);
}

static void slots_and_instances_are_read_in_either_order(void **state) {
  NetworkSim *net = *state;
  map_in(net, "/loop/gain", "@process_loc dst");
  assert_near(play(net, "/loop/gain @sl 0 5", "/loop/gain"), 0.5, 1e-9);
  assert_near(play(net, "/loop/gain 2.5 @sl 0", "/loop/gain"), 0.25, 1e-9);
  assert_near(play(net, "/loop/gain @sl 0 @in 7 7.5 @in 8 N", "/loop/gain"), 0.75, 1e-9);
  assert_near(play(net, "/loop/gain @sl 0 @in 7 N", "/loop/gain"), 0.75, 1e-9);
  assert_near(play(net, "/loop/pan @in 7 -4", "/loop/pan"), -1, 0);

  net_say(net, "/map/modify a.1/out -> looper.1/loop/gain @expr y=linear(x,?,?,-,-)");
  play(net, "/loop/gain @sl 0 100", "/loop/gain");
  play(net, "/loop/gain @sl 0 200", "/loop/gain");
  assert_contains(
      net_say(net, "/map/modify a.1/out -> looper.1/loop/gain @expr y=linear(x,-,-,-,-)"),
      "@expr sMin=100;sMax=200;dMin=0;dMax=1;");
  net_say(net, "/map/modify a.1/out -> looper.1/loop/gain @expr y=nonsense(x)");
  assert_near(play(net, "/loop/gain @sl 0 150", "/loop/gain"), 0.5, 1e-9);
}

static void one_source_of_several_sends_raw_values_and_is_not_kept(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/device a.1 @port 8000 @lib_version 2.4.4");
  net_say(net, "/signal a.1/in @min 0 @max 10");
  net_say(net, "/mapTo a.1/in <- looper.1/loop/gain @num_sigs_in 2 @process_loc dst @slot 3");
  assert_null(strstr(set(net, 1, "/loop/gain", 0.25), "/in "));
  net_say(net, "/mapped a.1/in <- looper.1/loop/gain @process_loc dst @expr y=x$0+x$1");
  assert_contains(set(net, 1, "/loop/gain", 0.5), "/in 0.5 @sl 3\n");
  assert_contains(net_say(net, "/router/1/connections"), "/router/1/listed 0\n");
}

static void an_unanswered_handshake_is_dropped(void **state) {
  NetworkSim *net = *state;
  net_say(net, "/device a.1 @port 8000");
  net_say(net, "/mapTo a.1/in <- looper.1/loop/gain");
  assert_non_null(router_next(net->nodes[1].router, NULL));
  net_run(net, 6.5);
  assert_null(router_next(net->nodes[1].router, NULL));
}

static void controls_that_follow_each_other_come_to_rest(void **state) {
  static const char *const PAIRS[][3] = {
      {"/loop/gain", "/router/1/connect /looper/1/loop/gain /looper/2/loop/gain",
       "/router/1/connect /looper/2/loop/gain /looper/1/loop/gain"},
      {"/loop/pan", "/map looper.1/loop/pan -> looper.2/loop/pan",
       "/map looper.2/loop/pan -> looper.1/loop/pan"}};
  NetworkSim *net = *state;
  net_add_member(net, 2);
  net_run(net, 2);
  for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
    net_say(net, PAIRS[i][1]);
    net_say(net, PAIRS[i][2]);
    net->data_count = 0;
    set(net, 1, PAIRS[i][0], 0.25);
    assert_near(param_load(param_at(net, 2, PAIRS[i][0])), 0.25, 1e-9);
    set(net, 2, PAIRS[i][0], 0.75);
    assert_near(param_load(param_at(net, 1, PAIRS[i][0])), 0.75, 1e-9);
    assert_int_equal(net->data_count, 2);
  }
}

static void a_router_that_vanishes_is_fed_no_more_until_it_is_back(void **state) {
  NetworkSim *net = *state;
  NetworkNode *other = net_add_member(net, 2);
  net_run(net, 2);
  net_say(net, "/router/2/connect /looper/1/loop/gain /loop/pan");
  net_run(net, 60);
  set(net, 1, "/loop/gain", 0.25);
  assert_near(param_load(param_at(net, 2, "/loop/pan")), 0.25, 0);
  other->unplugged = true;
  net_run(net, 32);
  net->data_count = 0;
  set(net, 1, "/loop/gain", 0.5);
  assert_int_equal(net->data_count, 0);
  other->unplugged = false;
  net_run(net, 6);
  set(net, 1, "/loop/gain", 0.75);
  assert_near(param_load(param_at(net, 2, "/loop/pan")), 0.75, 0);
}

#define STAGED(test) cmocka_unit_test_setup_teardown(test, open_net, close_net)

int main(void) {
  const struct CMUnitTest tests[] = {
      STAGED(mistakes_are_refused_by_name),
      STAGED(every_property_comes_back_as_it_went),
      STAGED(one_bound_clips_one_side),
      STAGED(values_suit_the_destination_and_patterns_fan_out),
      STAGED(a_device_cannot_aim_values_at_another_host),
      STAGED(entries_that_come_and_go_are_announced),
      STAGED(one_host_can_cause_only_so_many_replies),
      STAGED(a_silent_peer_loses_its_map_and_lets_go_of_the_switch),
      STAGED(slots_and_instances_are_read_in_either_order),
      STAGED(one_source_of_several_sends_raw_values_and_is_not_kept),
      STAGED(an_unanswered_handshake_is_dropped),
      STAGED(controls_that_follow_each_other_come_to_rest),
      STAGED(a_router_that_vanishes_is_fed_no_more_until_it_is_back),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
