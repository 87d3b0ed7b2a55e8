// SPDX-License-Identifier: MIT
// Two instances of the plugin at once, for ThreadSanitizer.
#include "engine/samples.h"
#include "fixtures/support.h"
#include "plugin/lilv_host.h"

#include <lv2/state/state.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { EMPTY, RECORDING, PLAYING };

typedef struct {
  TestHost *host;
  bool takes_a_loop;
  float peak;
  atomic_bool is_done;
} HostTrack;

static float peak_of_loop(TestHost *host) {
  float peak = 0;
  host->loudness = 0;
  for (int cycle = 0; cycle < 24; cycle++) {
    test_host_run(host, 512);
    peak = fmaxf(peak, samples_peak(host->loop, 512));
  }
  return peak;
}

static void *play(void *context) {
  HostTrack *track = context;
  TestHost *host = track->host;
  float *record = test_host_control(host, "loop_1_record");
  test_host_run(host, 100);
  *record = track->takes_a_loop;
  for (size_t frames = 0; frames < 250; frames++) {
    test_host_run(host, frames);
  }
  *record = 0;
  test_host_run_until(host, "loop_1_state", track->takes_a_loop ? PLAYING : EMPTY);
  *test_host_control(host, "seed") = 7; // Another rig takes over while the host plays on.
  test_host_run(host, 256);
  *test_host_control(host, "freewheel") = 1;
  track->peak = peak_of_loop(host);
  *test_host_control(host, "freewheel") = 0;
  test_host_run(host, 256);
  track->is_done = true;
  return NULL;
}

static LV2_State_Status count_property(LV2_State_Handle handle, uint32_t key, const void *value,
                                       size_t size, uint32_t type, uint32_t flags) {
  (void)key, (void)value, (void)size, (void)type, (void)flags;
  ++*(int *)handle;
  return LV2_STATE_SUCCESS;
}

// A host may save on one thread while it plays on another.
static void save_while_playing(const TestHost *host) {
  const LV2_State_Interface *state =
      lilv_instance_get_extension_data(host->instance, LV2_STATE__interface);
  int properties = 0;
  assert_int_equal(state->save(lilv_instance_get_handle(host->instance), count_property,
                               &properties, 0, (const LV2_Feature *[]){NULL}),
                   LV2_STATE_SUCCESS);
  assert_true(properties > 0);
}

static void two_instances_play_at_once_and_share_no_loop(void **state) {
  (void)state;
  HostTrack tracks[] = {{test_host_new(), true}, {test_host_new(), false}};
  pthread_t threads[2];
  for (size_t i = 0; i < 2; i++) {
    assert_int_equal(pthread_create(&threads[i], NULL, play, &tracks[i]), 0);
  }
  while (!tracks[0].is_done) {
    save_while_playing(tracks[0].host);
    usleep(50000);
  }
  for (size_t i = 0; i < 2; i++) {
    pthread_join(threads[i], NULL);
  }
  assert_near(tracks[0].peak, 0.2, 0.1);
  assert_near(tracks[1].peak, 0, 0);

  char *project = test_host_save(tracks[0].host);
  test_host_free(tracks[0].host);
  test_host_restore(tracks[1].host, project);
  *test_host_control(tracks[1].host, "freewheel") = 1;
  assert_true(peak_of_loop(tracks[1].host) > 0.1);
  free(project);
  test_host_free(tracks[1].host);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(two_instances_play_at_once_and_share_no_loop)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
