// SPDX-License-Identifier: MIT
// Names and ports.
#include "fixtures/network_sim.h"
#include "fixtures/support.h"

static const Identity *identity_of(const NetworkNode *node) {
  return member_identity(node->member);
}

static void assert_all_differ(const NetworkSim *net) {
  for (const NetworkNode *one = net->nodes + 1; one < net->nodes + net->count; one++) {
    assert_true(identity_of(one)->settled);
    for (const NetworkNode *other = net->nodes + 1; other < one; other++) {
      assert_string_not_equal(identity_of(one)->name, identity_of(other)->name);
      assert_string_not_equal(identity_of(one)->router_name, identity_of(other)->router_name);
      assert_false(place_equals(&one->data, &other->data));
    }
  }
}

static void members_end_apart_however_they_start(void **state) {
  (void)state;
  for (uint64_t seed = 0; seed < support_rounds(60); seed++) {
    NetworkSim *net = net_new(seed);
    net->loss = seed % 3 == 0 ? 0.1F : 0;
    for (int i = 0; i < 12; i++) {
      net_add_member(net, 1 + i % 2);
      net_run(net, seed % 2 ? rng_uniform(&net->rng) : 0);
    }
    net_run(net, net->loss > 0 ? 20 : 2);
    assert_all_differ(net);
    net_free(net);
  }
}

static void it_gives_way_to_devices_of_either_protocol(void **state) {
  (void)state;
  NetworkSim *net = net_new(1);
  const Identity *identity = identity_of(net_add_member(net, 100));
  net_say(net, "/device/router /router/1 10.0.0.100 9770");
  net_say(net, "/device/alloc/name /looper/1 anything");
  net_say(net, "/name/registered looper.2");
  net_say(net, "/sync looper.3 1");
  assert_false(identity->settled);
  net_run(net, 1);
  assert_contains(net_say(net, NULL), "/name/registered looper.4\n");
  assert_string_equal(identity->name, "/looper/4");
  assert_string_equal(identity->router_name, "/router/2");
  assert_in_range(identity->port, 9771, 9786);
  net_free(net);
}

static void it_defends_what_it_holds(void **state) {
  (void)state;
  NetworkSim *net = net_new(1);
  const Identity *identity = identity_of(net_add_member(net, 100));
  net_run(net, 2);
  assert_contains(net_say(net, "/name/probe looper.1 7"), "/name/registered looper.1 7 2\n");
  assert_contains(net_say(net, "/device/alloc/name /router/1 x"), "/router/1 taken\n");
  assert_contains(net_say(net, "/device/alloc/port 9770 synth"), "port 9770 taken\n");
  assert_true(identity->settled);
  assert_string_equal(identity->name, "/looper/1");
  net_free(net);
}

static void a_cable_plugged_in_late_renames_one_of_two(void **state) {
  (void)state;
  NetworkSim *net = net_new(1);
  const NetworkNode *low = net_add_member(net, 1);
  NetworkNode *high = net_add_member(net, 2);
  high->unplugged = true;
  net_run(net, 2);
  assert_string_equal(identity_of(high)->name, "/looper/1");
  high->unplugged = false;
  net_run(net, 6);
  assert_all_differ(net);
  assert_string_equal(identity_of(low)->name, "/looper/1");
  assert_int_equal(identity_of(high)->port, 9770);
  net_free(net);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(members_end_apart_however_they_start),
      cmocka_unit_test(it_gives_way_to_devices_of_either_protocol),
      cmocka_unit_test(it_defends_what_it_holds),
      cmocka_unit_test(a_cable_plugged_in_late_renames_one_of_two),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
