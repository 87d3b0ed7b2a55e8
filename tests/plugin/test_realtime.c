// SPDX-License-Identifier: MIT
// The plugin's `run` never allocates, locks, waits or writes, with an LV2 plugin in its rack too.
#include "base/clock.h"
#include "base/file.h"
#include "base/mem.h"
#include "engine/samples.h"
#include "fixtures/realtime_guard.h"
#include "fixtures/support.h"
#include "plugin/lilv_host.h"

#include <stdlib.h>

enum { PLAYING = 2, PROBE_DELAY = 1000 };

static const size_t SIZES[] = {0, 1, 2, 63, 64, 1, 0, 257, 1024, 8192, 1, TEST_HOST_MOST_FRAMES};

static float run_every_size(TestHost *host) {
  float peak = 0;
  for (size_t i = 0; i < COUNT_OF(SIZES); i++) {
    guard_begin();
    test_host_run(host, SIZES[i]);
    const char *offence = guard_end();
    assert_string_equal(offence ? offence : "", "");
    peak = fmaxf(peak, samples_peak(host->loop, SIZES[i]));
  }
  return peak;
}

static char *write_in(const char *folder, const char *name, const char *text) {
  char *path = mem_format("%s/%s", folder, name);
  assert_true(file_replace(path, text, strlen(text), NULL));
  return path;
}

static void run_keeps_the_rules_at_every_block_size(void **state) {
  (void)state;
  char *folder = support_make_folder();
  free(write_in(folder, "p.json", "{'MIDI-Patch': {'0.25': {'urn:test:probe': 'delay'}}}"));
  char *gig = write_in(folder, "gig.yaml",
                       "patch: p.json\nbindings: [{from: /midi/note/60, to: /loop/1/record}]\n");
  TestHost *host = test_host_new();
  test_host_choose(host, "urn:livingloop:looper#gig", gig);
  run_every_size(host);
  test_host_run_until(host, "latency", PROBE_DELAY);
  test_host_send_midi(host, 0x90, 60, 127);
  run_every_size(host);
  test_host_send_midi(host, 0x80, 60, 0);
  *test_host_control(host, "loop_1_life") = 1;
  run_every_size(host);
  test_host_run_until(host, "loop_1_state", PLAYING);
  host->loudness = 0;
  for (const double end = clock_now() + 60; run_every_size(host) < 0.1;) {
    assert_true(clock_now() < end);
  }
  test_host_free(host);
  free(gig);
  support_remove_folder(folder);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(run_keeps_the_rules_at_every_block_size)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
