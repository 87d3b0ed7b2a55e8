// SPDX-License-Identifier: MIT
// Pressure traces, scan by scan, as a hosted SoftStep would send them.
#include "midi/softstep/pads.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/midi_defaults.h"
#include "fixtures/support.h"

#include <stdlib.h>
#include <string.h>

enum {
  PAD_1 = 44,
  PAD_2 = 52,
  PAD_3 = 60,
  PAD_6 = 40,
  PAD_8 = 56,
  PAD_9 = 64,
  NAV_UP = 82,
  NAV_LEFT = 80
};

static const double SCAN = 0.01;

typedef struct {
  Pads pads;
  double now;
  int wanted[128], sent[128];
  PadEdge edges[512];
  double known[512]; ///< When each edge came out.
  size_t count;
} Floor;

static int set_up(void **state) {
  Floor *floor = mem_new(1, sizeof *floor);
  const MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP);
  pads_init(&floor->pads, &settings.pads);
  *state = floor;
  return 0;
}

static int tear_down(void **state) {
  free(*state);
  return 0;
}

static void drain(Floor *floor) {
  while (pads_next(&floor->pads, floor->now, &floor->edges[floor->count])) {
    floor->known[floor->count++] = floor->now;
    assert_true(floor->count < COUNT_OF(floor->edges));
  }
}

// Each scan sends the sensors that have changed, in the order of their numbers.
static void scan(Floor *floor, int scans) {
  for (int i = 0; i < scans; i++) {
    for (int cc = 0; cc < 128; cc++) {
      if (floor->wanted[cc] != floor->sent[cc]) {
        drain(floor);
        floor->sent[cc] = floor->wanted[cc];
        pads_sense(&floor->pads, cc, floor->sent[cc], floor->now);
        drain(floor);
      }
    }
    drain(floor);
    floor->now += SCAN;
  }
}

static void put(Floor *floor, int pad, int top, int right, int left, int bottom) {
  memcpy(&floor->wanted[pad], (const int[]){top, right, left, bottom}, sizeof(int[4]));
}

static void lean(Floor *floor, int pad, int top, int right, int left, int bottom, int scans) {
  put(floor, pad, top, right, left, bottom);
  scan(floor, scans);
}

static void send_frame(Floor *floor) {
  pads_expect_frame(&floor->pads);
  memset(&floor->sent[40], -1, 44 * sizeof(int));
  scan(floor, 10);
}

static void expect(const Floor *floor, size_t index, int pad, bool down, double time) {
  assert_true(index < floor->count);
  assert_int_equal(floor->edges[index].pad, pad);
  assert_int_equal(floor->edges[index].down, down);
  assert_near(floor->edges[index].time, time, 1e-6);
}

static void every_sensor_belongs_to_its_printed_pad(void **state) {
  (void)state;
  static const int FIRST_CC_BY_LABEL[] = {72, 44, 52, 60, 68, 76, 40, 48, 56, 64};
  for (int label = 0; label < 10; label++) {
    for (int sensor = 0; sensor < 4; sensor++) {
      const int pad = pads_find(FIRST_CC_BY_LABEL[label] + sensor);
      assert_int_equal(pad, label ? label - 1 : 9);
      assert_int_equal(pads_label(pad), label);
    }
  }
  assert_int_equal(pads_find(80), 10);
  assert_int_equal(pads_find(83), 13);
  assert_int_equal(pads_find(39), -1);
  assert_int_equal(pads_find(84), -1);
}

static void a_stamp_acts_at_once_and_its_release_keeps_its_time(void **state) {
  Floor *floor = *state;
  lean(floor, PAD_1, 6, 0, 2, 0, 1);
  lean(floor, PAD_1, 88, 61, 70, 40, 1);
  lean(floor, PAD_1, 120, 110, 115, 105, 98);
  assert_near(pads_pressure(&floor->pads, 0), 1, 0);
  lean(floor, PAD_1, 50, 50, 50, 50, 1);
  assert_near(pads_pressure(&floor->pads, 0), 0.5, 1e-9);
  lean(floor, PAD_1, 4, 0, 0, 3, 1);
  lean(floor, PAD_1, 0, 0, 0, 0, 20);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 0, true, 0.01);
  expect(floor, 1, 0, false, 1.01);
  assert_near(floor->known[0], 0.01, 1e-6);
  assert_near(floor->known[1], 1.05, 1e-6);
  assert_near(pads_pressure(&floor->pads, 0), 0, 0);
}

static void a_rocking_foot_is_one_press(void **state) {
  Floor *floor = *state;
  lean(floor, PAD_1, 0, 10, 8, 70, 1); // The heel lands, and bounces.
  lean(floor, PAD_1, 0, 0, 0, 3, 6);
  for (int rock = 0; rock < 5; rock++) {
    lean(floor, PAD_1, 0, 12, 9, 90, 20);
    lean(floor, PAD_1, 4, 6, 5, 8, 3); // The weight is between the sensors.
    lean(floor, PAD_1, 85, 11, 14, 0, 20);
  }
  const double lift = floor->now;
  lean(floor, PAD_1, 0, 0, 0, 0, 6);
  lean(floor, PAD_1, 45, 0, 0, 0, 4); // The toe brushes the pad on its way up.
  lean(floor, PAD_1, 0, 0, 0, 0, 30);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 0, true, 0);
  expect(floor, 1, 0, false, lift);
}

static void wavering_between_the_thresholds_changes_nothing(void **state) {
  Floor *floor = *state;
  for (int i = 0; i < 10; i++) {
    lean(floor, PAD_2, i % 2 ? 19 : 11, 0, 0, 0, 10);
  }
  assert_int_equal(floor->count, 0);
  for (int i = 0; i < 10; i++) {
    lean(floor, PAD_2, i % 2 ? 10 : 20, 0, 0, 0, 10);
  }
  lean(floor, PAD_2, 9, 0, 0, 0, 10);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 1, true, 1);
  expect(floor, 1, 1, false, 2);
}

static void quick_presses_all_count(void **state) {
  Floor *floor = *state;
  for (int i = 0; i < 3; i++) {
    lean(floor, PAD_6, 90, 80, 80, 70, 12);
    lean(floor, PAD_6, 0, 0, 0, 0, 6);
  }
  scan(floor, 10);
  assert_int_equal(floor->count, 6);
  expect(floor, 4, 5, true, 0.36);
}

static void a_leak_into_the_next_pads_presses_nothing(void **state) {
  Floor *floor = *state;
  put(floor, PAD_1, 0, 27, 0, 0); // It is scanned before the pad that causes it.
  put(floor, PAD_3, 0, 0, 24, 0);
  lean(floor, PAD_2, 127, 118, 120, 96, 200);
  put(floor, PAD_1, 0, 0, 0, 0);
  put(floor, PAD_3, 0, 0, 0, 0);
  lean(floor, PAD_2, 0, 0, 0, 0, 20);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 1, true, 0);
  expect(floor, 1, 1, false, 2);

  floor->wanted[NAV_LEFT] = 25;
  floor->wanted[NAV_UP] = 120;
  scan(floor, 20);
  assert_int_equal(floor->count, 3);
  expect(floor, 2, 12, true, 2.2);
}

static void a_leak_into_the_diagonal_pads_presses_nothing(void **state) {
  Floor *floor = *state;
  put(floor, PAD_6, 0, 27, 0, 0);
  put(floor, PAD_8, 0, 0, 24, 0);
  put(floor, PAD_9, 0, 0, 24, 0); // Two columns away, so a light foot.
  lean(floor, PAD_2, 127, 118, 120, 96, 20);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 1, true, 0);
  expect(floor, 1, 8, true, 0);
}

static void two_feet_on_neighbouring_pads_are_apart(void **state) {
  Floor *floor = *state;
  put(floor, PAD_6, 50, 44, 47, 40);
  lean(floor, PAD_1, 127, 120, 110, 100, 50);
  lean(floor, PAD_6, 0, 0, 0, 13, 20); // What is left is the other foot's leak.
  put(floor, PAD_6, 0, 0, 0, 0);
  lean(floor, PAD_1, 0, 0, 0, 0, 20);
  assert_int_equal(floor->count, 4);
  expect(floor, 0, 5, true, 0);
  expect(floor, 1, 0, true, 0);
  expect(floor, 2, 5, false, 0.5);
  expect(floor, 3, 0, false, 0.7);
}

static void a_sensor_stuck_from_the_start_is_tared(void **state) {
  Floor *floor = *state;
  put(floor, PAD_6, 60, 0, 0, 0); // The very first of the frame.
  put(floor, 76, 0, 0, 0, 45);
  send_frame(floor);
  scan(floor, 90);
  assert_int_equal(floor->count, 0);
  lean(floor, PAD_6, 127, 90, 90, 90, 50);
  lean(floor, PAD_6, 61, 0, 0, 0, 50);
  lean(floor, PAD_6, 0, 0, 0, 0, 50); // It comes free, and is as keen as the others again.
  lean(floor, PAD_6, 40, 0, 0, 0, 10);
  assert_int_equal(floor->count, 3);
  expect(floor, 0, 5, true, 1);
  expect(floor, 1, 5, false, 1.5);
  expect(floor, 2, 5, true, 2.5);
}

static void a_stamp_counts_even_if_no_frame_comes(void **state) {
  Floor *floor = *state;
  pads_expect_frame(&floor->pads);
  lean(floor, PAD_1, 100, 90, 90, 80, 10);
  assert_int_equal(floor->count, 1);
  expect(floor, 0, 0, true, 0);
}

static void a_sensor_that_sticks_under_the_foot_still_ends_the_take(void **state) {
  Floor *floor = *state;
  lean(floor, PAD_3, 110, 100, 105, 95, 100);
  lean(floor, PAD_3, 0, 0, 28, 0, 100);
  lean(floor, PAD_3, 110, 100, 105, 95, 100);
  lean(floor, PAD_3, 0, 0, 28, 0, 10);
  assert_int_equal(floor->count, 4);
  expect(floor, 1, 2, false, 1);
  expect(floor, 2, 2, true, 2);
  expect(floor, 3, 2, false, 3);
}

static void a_sensor_that_drifts_up_does_not_hold_the_next_press(void **state) {
  Floor *floor = *state;
  lean(floor, PAD_3, 15, 15, 0, 0, 100);
  lean(floor, PAD_3, 60, 15, 0, 0, 20);
  lean(floor, PAD_3, 15, 15, 0, 0, 10);
  assert_int_equal(floor->count, 2);
  expect(floor, 1, 2, false, 1.2);
}

static void a_foot_that_keeps_still_is_not_a_stuck_sensor(void **state) {
  Floor *floor = *state;
  put(floor, PAD_1, 25, 0, 0, 0);
  lean(floor, PAD_3, 120, 110, 115, 105, 5);
  lean(floor, PAD_3, 22, 20, 18, 0, 1000);
  lean(floor, PAD_3, 70, 0, 0, 0, 1000);
  assert_int_equal(floor->count, 2);
  assert_true(floor->edges[0].down && floor->edges[1].down);
}

static void the_gig_sets_the_thresholds(void **state) {
  Floor *floor = *state;
  floor->pads.settings = (PadSettings){.press = 50, .release = 45, .full_pressure = 100};
  lean(floor, PAD_1, 49, 0, 0, 0, 10);
  lean(floor, PAD_1, 50, 0, 0, 0, 1);
  assert_near(pads_pressure(&floor->pads, 0), 0.5, 1e-9);
  lean(floor, PAD_1, 44, 0, 0, 0, 1);
  assert_int_equal(floor->count, 2);
  expect(floor, 0, 0, true, 0.1);
  assert_near(floor->known[1], 0.11, 1e-6);
}

static void any_trace_gives_alternating_edges_and_ends_released(void **state) {
  Floor *floor = *state;
  Rng rng = {5};
  size_t total = 0;
  for (int round = 0; round < 50; round++) {
    floor->count = 0;
    for (int i = 0; i < 200; i++) {
      const int level = rng_below(&rng, 3) ? 0 : (int)rng_below(&rng, 128);
      floor->wanted[40 + rng_below(&rng, 44)] = level;
      scan(floor, (int)rng_below(&rng, 5));
    }
    memset(floor->wanted, 0, sizeof floor->wanted);
    scan(floor, 20);
    PadEdge last[SWITCH_COUNT] = {0};
    for (size_t i = 0; i < floor->count; i++) {
      const PadEdge *edge = &floor->edges[i];
      assert_true(edge->down != last[edge->pad].down);
      assert_true(edge->time >= last[edge->pad].time && edge->time <= floor->known[i]);
      last[edge->pad] = *edge;
    }
    for (int pad = 0; pad < SWITCH_COUNT; pad++) {
      assert_false(last[pad].down);
    }
    total += floor->count;
  }
  assert_true(total > 500);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      TEST(every_sensor_belongs_to_its_printed_pad),
      TEST(a_stamp_acts_at_once_and_its_release_keeps_its_time),
      TEST(a_rocking_foot_is_one_press),
      TEST(wavering_between_the_thresholds_changes_nothing),
      TEST(quick_presses_all_count),
      TEST(a_leak_into_the_next_pads_presses_nothing),
      TEST(a_leak_into_the_diagonal_pads_presses_nothing),
      TEST(two_feet_on_neighbouring_pads_are_apart),
      TEST(a_sensor_stuck_from_the_start_is_tared),
      TEST(a_stamp_counts_even_if_no_frame_comes),
      TEST(a_sensor_that_sticks_under_the_foot_still_ends_the_take),
      TEST(a_sensor_that_drifts_up_does_not_hold_the_next_press),
      TEST(a_foot_that_keeps_still_is_not_a_stuck_sensor),
      TEST(the_gig_sets_the_thresholds),
      TEST(any_trace_gives_alternating_edges_and_ends_released),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
