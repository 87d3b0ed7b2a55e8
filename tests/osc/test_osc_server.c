// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/support.h"
#include "osc/osc_server.h"
#include "osc/osc_values.h"
#include "osc/packet.h"
#include "osc/schedule.h"
#include "osc/subscriptions.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// A server on a clock of the test's own, and what it has sent.
typedef struct {
  ParamTable *table;
  OscServer *server;
  OscPeer peer;
  double now, wall_start;
  double written_at;
  char heard[1024];
  int messages, datagrams;
} ServerFixture;

#define SEND(address, ...) send_message(fixture, address, build(__VA_ARGS__))
#define build(...) (add_arguments(lo_message_new(), __VA_ARGS__, LO_ARGS_END))
#define assert_heard(expected)                                                                     \
  do {                                                                                             \
    assert_string_equal(fixture->heard, expected);                                                 \
    *fixture->heard = '\0';                                                                        \
  } while (0)

static lo_message add_arguments(lo_message message, const char *types, ...) {
  va_list arguments;
  va_start(arguments, types);
  assert_int_equal(lo_message_add_varargs(message, types, arguments), 0);
  return message;
}

static void hear(void *context, const OscMessage *message) {
  ServerFixture *fixture = context;
  char *words = osc_read_words(message->arguments, NULL);
  assert_non_null(words);
  const size_t used = strlen(fixture->heard);
  snprintf(fixture->heard + used, sizeof fixture->heard - used, "%s %s; ", message->address, words);
  free(words);
  fixture->messages++;
}

static void take_reply(void *context, const OscPeer *to, const void *packet, size_t size) {
  (void)to;
  ((ServerFixture *)context)->datagrams++;
  assert_true(osc_packet_read(packet, size, NULL, hear, context, NULL));
}

static bool note_time(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  ((ServerFixture *)context)->written_at = message->time;
  return true;
}

static ParamTable *new_table(ServerFixture *fixture) {
  ParamTable *table = param_table_new();
  param_declare(table, &(ParamSpec){"/gain", PARAM_FLOAT, PARAM_CONTROL, 0, 4, .handler = note_time,
                                    .context = fixture});
  param_declare(table, &(ParamSpec){"/level", PARAM_FLOAT, PARAM_READ});
  param_declare(table, &(ParamSpec){"/undo", PARAM_ACTION, PARAM_WRITE});
  return table;
}

static int set_up(void **state) {
  ServerFixture *fixture = *state = mem_new(1, sizeof *fixture);
  fixture->table = new_table(fixture);
  fixture->server = osc_server_new(fixture->table, &(OscPolicy){.lease = 60},
                                   &(OscTransport){.send = take_reply, .context = fixture});
  fixture->peer.address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  fixture->wall_start = (double)time(NULL);
  return 0;
}

static int tear_down(void **state) {
  ServerFixture *fixture = *state;
  osc_server_free(fixture->server);
  param_table_free(fixture->table);
  free(fixture);
  return 0;
}

static void receive(ServerFixture *fixture, const void *packet, size_t size) {
  void *exact = mem_copy(packet, size);
  osc_server_receive(fixture->server, exact, size, &fixture->peer, fixture->now,
                     fixture->wall_start + fixture->now);
  free(exact);
}

static void send_message(ServerFixture *fixture, const char *address, lo_message message) {
  size_t size = 0;
  void *packet = lo_message_serialise(message, address, NULL, &size);
  receive(fixture, packet, size);
  free(packet);
  lo_message_free(message);
}

static lo_bundle bundle_at(const ServerFixture *fixture, double time, const char *address,
                           lo_message message) {
  lo_bundle bundle = lo_bundle_new(
      (lo_timetag){(uint32_t)(int64_t)(fixture->wall_start + 2208988800.0 + floor(time)),
                   (uint32_t)((time - floor(time)) * 0x1p32)});
  lo_bundle_add_message(bundle, address, message);
  return bundle;
}

static void send_at(ServerFixture *fixture, double time, const char *address, lo_message message) {
  const Bytes bundle = osc_pack_bundle(bundle_at(fixture, time, address, message));
  receive(fixture, bundle.data, bundle.size);
  free(bundle.data);
}

static double poll_at(ServerFixture *fixture, double now) {
  return osc_server_poll(fixture->server, fixture->now = now);
}

static double gain(const ServerFixture *fixture) {
  return param_load(param_find(fixture->table, "/gain"));
}

static void time_tags_give_the_order_and_the_time(void **state) {
  ServerFixture *fixture = *state;
  send_at(fixture, 2.5, "/gain", build("f", 2.0));
  send_at(fixture, 1.25, "/gain", build("f", 1.0));
  send_at(fixture, 2.5, "/gain", build("f", 3.0));
  assert_near(poll_at(fixture, 1.2), 1.25, 1e-5);
  assert_near(gain(fixture), 0, 0);
  poll_at(fixture, 1.3);
  assert_near(gain(fixture), 1, 0);
  assert_near(fixture->written_at, 1.25, 1e-5);
  assert_true(isinf(poll_at(fixture, 3)));
  assert_near(gain(fixture), 3, 0);

  send_at(fixture, -500, "/gain", build("f", 4.0));
  assert_near(fixture->written_at, 3, 0);
  send_at(fixture, 9000, "/gain", build("f", 1.0));
  assert_contains(fixture->heard, "set the sender's clock");
}

static void the_schedule_is_bounded(void **state) {
  ServerFixture *fixture = *state;
  for (int i = OSC_MAX_SCHEDULED; i > 0; i--) {
    send_at(fixture, 1 + i * 0.1, "/undo", build(""));
  }
  assert_heard("");
  send_at(fixture, 5, "/undo", build(""));
  assert_contains(fixture->heard, "/error /undo too many messages wait");
}

static void a_broken_bundle_does_nothing_at_all(void **state) {
  ServerFixture *fixture = *state;
  lo_bundle both = bundle_at(fixture, -1, "/gain", build("f", 1.0));
  const size_t first_end = lo_bundle_length(both);
  lo_bundle_add_message(both, "/other", build("sd", "word", 1.0));
  const Bytes bundle = osc_pack_bundle(both);
  for (size_t size = first_end + 1; size < bundle.size; size++) {
    receive(fixture, bundle.data, size);
  }
  assert_near(gain(fixture), 0, 0);
  assert_int_equal(fixture->messages, bundle.size - first_end - 1);
  receive(fixture, bundle.data, bundle.size);
  assert_near(gain(fixture), 1, 0);
  free(bundle.data);
}

static void damaged_packets_get_well_formed_errors(void **state) {
  ServerFixture *fixture = *state;
  lo_blob blob = lo_blob_new(5, "bytes");
  const Bytes whole =
      osc_pack_bundle(bundle_at(fixture, -1, "/g*", build("sbhT", "/level", blob, (int64_t)1)));
  Rng rng = {1};
  for (int i = 0; i < 20000; i++) {
    uint8_t *damaged = mem_copy(whole.data, whole.size);
    for (int j = 0; j < 3; j++) {
      damaged[rng_below(&rng, (uint32_t)whole.size)] = (uint8_t)rng_next(&rng);
    }
    const size_t skipped = i % 2 ? 20 : 0;
    poll_at(fixture, i * 0.01);
    receive(fixture, damaged + skipped, whole.size - skipped);
    free(damaged);
  }
  assert_true(fixture->messages > 15000);
  free(whole.data);
  lo_blob_free(blob);
}

static void a_subscriber_hears_changes_at_its_rate_until_the_lease_ends(void **state) {
  ServerFixture *fixture = *state;
  Param *level = param_find(fixture->table, "/level");
  SEND("/subscribe", "si", "/*", 10);
  poll_at(fixture, 1);
  assert_heard("/gain 0; /level 0; ");
  fixture->messages = 0;
  for (int i = 1; i <= 1000; i++) {
    param_publish_number(level, i);
    poll_at(fixture, 1 + 0.003 * i);
  }
  assert_int_equal(fixture->messages, 30);
  *fixture->heard = '\0';
  poll_at(fixture, 5);
  SEND("/undo", "");
  poll_at(fixture, 6);
  assert_heard("/level 1000; /undo ; ");

  poll_at(fixture, 59);
  SEND("/renew", "");
  param_publish_number(level, 1);
  poll_at(fixture, 118);
  param_publish_number(level, 2);
  poll_at(fixture, 119);
  SEND("/renew", "");
  assert_heard("/renewed 1; /level 1; /renewed 0; ");
}

static void a_subscription_follows_entries_and_tables(void **state) {
  ServerFixture *fixture = *state;
  SEND("/subscribe", "s", "/fx/*");
  assert_heard("/error /subscribe no address matches /fx/* yet; you will hear when one does; ");
  SEND("/subscribe", "s", "/gain");
  param_declare(fixture->table, &(ParamSpec){"/fx/mix", PARAM_FLOAT, PARAM_CONTROL, .initial = 3});
  poll_at(fixture, 1);
  assert_heard("/gain 0; /fx/mix 3; ");

  ParamTable *old = fixture->table;
  osc_server_move(fixture->server, fixture->table = new_table(fixture));
  param_table_free(old);
  poll_at(fixture, 2);
  SEND("/unsubscribe", "s", "/gain");
  SEND("/gain", "i", 1);
  poll_at(fixture, 3);
  assert_heard("/gain 0; ");
}

static void subscribers_and_their_patterns_are_capped(void **state) {
  ServerFixture *fixture = *state;
  for (int i = 0; i <= OSC_MAX_PATTERNS; i++) {
    char pattern[32];
    snprintf(pattern, sizeof pattern, "/{gain,%d}", i);
    *fixture->heard = '\0';
    SEND("/subscribe", "s", pattern);
    assert_contains(fixture->heard, i < OSC_MAX_PATTERNS ? "/gain 0" : "subscriptions already");
  }
  for (int port = 1; port <= OSC_MAX_SUBSCRIBERS; port++) {
    fixture->peer.address.sin_port = (in_port_t)port;
    *fixture->heard = '\0';
    SEND("/subscribe", "s", "/gain");
    assert_contains(fixture->heard, port < OSC_MAX_SUBSCRIBERS ? "/gain 0" : "subscribers already");
  }
}

static int replies_to_a_burst(ServerFixture *fixture, const char *address, const char *argument) {
  fixture->messages = 0;
  for (int i = 0; i < 2 * OSC_REPLIES_PER_SECOND; i++) {
    SEND(address, "s", argument);
  }
  return fixture->messages;
}

static void each_sender_has_its_share_of_replies(void **state) {
  ServerFixture *fixture = *state;
  const int whole_share = OSC_REPLIES_PER_SECOND + OSC_ERRORS_PER_SECOND;
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/gain"), whole_share);
  SEND("/gain", "i", 2);
  assert_near(gain(fixture), 2, 0);
  poll_at(fixture, 0.5);
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/gain"), whole_share / 2);
  osc_server_set_flooded(fixture->server, true);
  poll_at(fixture, 1.5);
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/gain"), whole_share / OSC_FLOOD_DIVISOR);
  osc_server_set_flooded(fixture->server, false);

  fixture->peer.address.sin_port = 1;
  assert_int_equal(replies_to_a_burst(fixture, "/nothing", ""), OSC_ERRORS_PER_SECOND);
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/g*"), OSC_PATTERNS_PER_SECOND);

  inet_pton(AF_INET, "192.0.2.1", &fixture->peer.address.sin_addr);
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/gain"), whole_share);
  fixture->peer.address.sin_port = 2;
  assert_int_equal(replies_to_a_burst(fixture, "/get", "/gain"), 0);
  SEND("/echo", "i", 1);
  assert_int_equal(fixture->messages, 0);
}

static void only_a_sender_of_bundles_gets_them(void **state) {
  ServerFixture *fixture = *state;
  SEND("/get", "");
  assert_int_equal(fixture->datagrams, 2);
  send_at(fixture, -1, "/get", build(""));
  assert_int_equal(fixture->datagrams, 3);
  assert_heard("/gain 0; /level 0; /gain 0; /level 0; ");
}

static void addresses_answer_behind_the_name(void **state) {
  ServerFixture *fixture = *state;
  osc_server_set_name(fixture->server, "/livingloop/2");
  SEND("/livingloop/2/gain", "i", 1);
  SEND("/livingloop/2/get", "s", "/gain");
  SEND("/livingloop/*/gain", "i", 2);
  SEND("/get", "s", "/livingloop/2/g*");
  assert_heard("/gain 1; /livingloop/2/gain 2; ");
  SEND("/livingloop/21/gain", "i", 3);
  assert_contains(fixture->heard, "/error /livingloop/21/gain");
}

static void replies_are_never_answered(void **state) {
  ServerFixture *fixture = *state;
  const char *const replies[] = {"/error", "/entry", "/described", "/renewed", "/echoed"};
  for (size_t i = 0; i < COUNT_OF(replies); i++) {
    SEND(replies[i], "s", "x");
  }
  SEND("/echo", "");
  assert_heard("/echoed ; ");
}

static void the_allow_list_takes_hosts_and_networks(void **state) {
  (void)state;
  SettingText items[] = {{"192.0.2.7", 4}, {"10.1.2.3/16", 5}};
  OscSettings settings = {"0.0.0.0", 9770, {items, 2}};
  OscPolicy policy;
  int line = 0;
  assert_true(osc_policy_read(&settings, &policy, &line, NULL));
  const char *const hosts[] = {"192.0.2.7", "192.0.2.8", "10.1.255.1",
                               "10.2.0.1",  "127.0.0.1", "127.0.0.2"};
  for (size_t i = 0; i < COUNT_OF(hosts); i++) {
    assert_int_equal(osc_policy_allows(&policy, (struct in_addr){inet_addr(hosts[i])}), i % 2 == 0);
  }
  items[1].text = "10.0.0.0/33";
  assert_false(osc_policy_read(&settings, &policy, &line, NULL));
  assert_int_equal(line, 5);
}

#define bench_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      bench_test(time_tags_give_the_order_and_the_time),
      bench_test(the_schedule_is_bounded),
      bench_test(a_broken_bundle_does_nothing_at_all),
      bench_test(damaged_packets_get_well_formed_errors),
      bench_test(a_subscriber_hears_changes_at_its_rate_until_the_lease_ends),
      bench_test(a_subscription_follows_entries_and_tables),
      bench_test(subscribers_and_their_patterns_are_capped),
      bench_test(each_sender_has_its_share_of_replies),
      bench_test(only_a_sender_of_bundles_gets_them),
      bench_test(addresses_answer_behind_the_name),
      bench_test(replies_are_never_answered),
      cmocka_unit_test(the_allow_list_takes_hosts_and_networks),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
