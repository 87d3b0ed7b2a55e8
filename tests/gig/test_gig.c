// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "codec/codec.h"
#include "engine/engine_settings.h"
#include "fixtures/support.h"
#include "gig/gig.h"
#include "instrument/instrument.h"
#include "rig/rig_settings.h"

#include <stdlib.h>
#include <string.h>

static Gig *parse(const char *text) {
  Error error;
  Gig *gig = gig_parse(GIG_SECTIONS, text, "/gigs/club.yaml", &error);
  if (!gig) {
    fail_msg("%s", error.text);
  }
  return gig;
}

// Frees the gig.
static char *print(Gig *gig) {
  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  gig_print(gig, stream);
  fclose(stream);
  gig_free(gig);
  return text;
}

static void assert_same_settings(const char *text, const char *clean) {
  char *got = print(parse(text));
  char *expected = print(parse(clean));
  assert_string_equal(got, expected);
  free(got);
  free(expected);
}

static void assert_refused(const char *text, const char *place, const char *remedy) {
  Error error;
  assert_null(gig_parse(GIG_SECTIONS, text, "club.yaml", &error));
  assert_contains(error.text, place);
  assert_contains(error.text, remedy);
}

static void a_key_left_out_is_not_zero(void **state) {
  (void)state;
  Gig *gig = parse("loops: {life: 0}");
  const EngineSettings *settings = gig_section(gig, &engine_settings);
  assert_near(settings->loops.life, 0, 0);
  assert_near(settings->loops.coupling, 0.5, 0);
  assert_int_equal(settings->loops.count, 5);
  gig_free(gig);
}

static void a_file_that_sets_nothing_gives_the_defaults(void **state) {
  (void)state;
  static const char *const texts[] = {"", "# later\n", "---\n", "{}", "loops:\n", "set:\n"};
  for (size_t i = 0; i < COUNT_OF(texts); i++) {
    assert_same_settings(texts[i], "version: 1");
  }
}

static void case_and_quotes_do_not_matter(void **state) {
  (void)state;
  assert_same_settings("Loops: {COUNT: '3', algorithm: Paper, life: \"0,25\"}\nThru: YES\n"
                       "model: Builtin",
                       "loops: {count: 3, algorithm: paper, life: 0.25}\nthru: true");
}

static void paths_are_relative_to_the_file(void **state) {
  (void)state;
  Gig *gig = parse("model: mod\xC3\xA8les/my guitar.ts");
  const CodecSettings *settings = gig_section(gig, &codec_settings);
  assert_string_equal(settings->model, "/gigs/mod\xC3\xA8les/my guitar.ts");
  gig_free(gig);
}

static void mistakes_get_their_line_and_a_remedy(void **state) {
  (void)state;
  assert_refused("version: 1\nthru: flase", "club.yaml:2:", "\"false\"");
  assert_refused("loops:\n  count: 2\n  copling: 1", "club.yaml:3:", "\"coupling\"");
  assert_refused("\nloops: {count: 9}", "club.yaml:2:", "from 1 to 8");
  assert_refused("loops: {count: 2.5}", "club.yaml:1:", "whole number");
  assert_refused("thru: on\nthru: off", "club.yaml:2:", "thru");
  assert_refused("version: 2", "club.yaml:1:", "1");
  assert_refused("jack:\n  connect:\n    - {from: a:b}", "club.yaml:3:", "to");
  assert_refused("loops:\n\tcount: 2", "club.yaml:2:", "spaces");
  assert_refused("life: 0.5", "club.yaml:1:", "loops");
}

static void deep_nesting_is_refused(void **state) {
  (void)state;
  enum { DEPTH = 100000 };
  char *text = mem_new(DEPTH + 1, 1);
  memset(text, '[', DEPTH);
  assert_refused(text, "club.yaml:1:", "16");
  free(text);
}

static const char BUSY_GIG[] = "jack: {name: 'a # b', connect: [{from: 'x:y', to: in_2}]}\n"
                               "set: ['/loop/*/gain 0.5']\nmodel: m.ts\ntempo: {bpm: 97.5}";

static void what_is_printed_loads_to_the_same(void **state) {
  (void)state;
  char *printed = print(parse(BUSY_GIG));
  assert_contains(printed, "97.5");
  assert_same_settings(printed, BUSY_GIG);
  free(printed);
}

static void a_copy_outlives_its_original(void **state) {
  (void)state;
  Gig *original = parse(BUSY_GIG);
  Gig *copy = gig_copy(original);
  char *expected = print(original);
  char *got = print(copy);
  assert_string_equal(got, expected);
  free(got);
  free(expected);
}

static void a_connection_must_name_a_port_that_exists(void **state) {
  (void)state;
  Gig *gig = parse("jack:\n  connect:\n    - {from: loop_6, to: 'system:playback_3'}");
  const RigSettings *settings = gig_section(gig, &rig_settings);
  Error error;
  int line = 0;
  assert_true(
      jack_settings_check(&settings->jack, &(EngineSettings){2, .loops.count = 6}, &line, &error));
  assert_false(
      jack_settings_check(&settings->jack, &(EngineSettings){2, .loops.count = 5}, &line, &error));
  assert_int_equal(line, 3);
  gig_free(gig);
}

static bool takes_wire(const char *wire) {
  char text[128];
  snprintf(text, sizeof text, "jack: {connect: [{%s}]}", wire);
  Gig *gig = parse(text);
  Error error;
  int line = 0;
  const RigSettings *settings = gig_section(gig, &rig_settings);
  const bool taken =
      jack_settings_check(&settings->jack, &(EngineSettings){2, .loops.count = 5}, &line, &error);
  assert_true(taken || strstr(error.text, "channel"));
  gig_free(gig);
  return taken;
}

static void a_channel_joins_a_device_to_one_of_the_daemons_ports(void **state) {
  (void)state;
  assert_true(takes_wire("from: Scarlett, channel: 2, to: 'livingloop:in_1'"));
  assert_true(takes_wire("from: loop_5, channel: 3, to: interface"));
  assert_false(takes_wire("from: Scarlett, to: in_1"));
  assert_false(takes_wire("from: Scarlett, channel: 1, to: midi_in"));
  assert_false(takes_wire("from: loop_6, channel: 1, to: Scarlett"));
  assert_false(takes_wire("from: out_L, channel: 1, to: in_1"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_key_left_out_is_not_zero),
      cmocka_unit_test(a_file_that_sets_nothing_gives_the_defaults),
      cmocka_unit_test(case_and_quotes_do_not_matter),
      cmocka_unit_test(paths_are_relative_to_the_file),
      cmocka_unit_test(mistakes_get_their_line_and_a_remedy),
      cmocka_unit_test(deep_nesting_is_refused),
      cmocka_unit_test(what_is_printed_loads_to_the_same),
      cmocka_unit_test(a_copy_outlives_its_original),
      cmocka_unit_test(a_connection_must_name_a_port_that_exists),
      cmocka_unit_test(a_channel_joins_a_device_to_one_of_the_daemons_ports),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
