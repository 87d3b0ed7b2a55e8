// SPDX-License-Identifier: MIT
// The engine's small parts, each on its own.
#include "base/mem.h"
#include "engine/block/autopilot.h"
#include "engine/block/pacer.h"
#include "engine/bridge/frame_queue.h"
#include "engine/bridge/playout.h"
#include "engine/callback/limiter.h"
#include "engine/time/quantiser.h"
#include "fixtures/support.h"

enum { RATE = 48000, BLOCK = 2048, PERIOD = 128, LEAST = 3 * PERIOD };

static void the_limiter_turns_down_without_distorting_and_lets_go(void **state) {
  (void)state;
  Limiter limiter = limiter_make(RATE);
  for (int i = 0; i < 2 * RATE; i++) {
    const float wave = sinf(2 * (float)M_PI * 82 * (float)i / RATE);
    const float sent = (i < RATE / 2 ? 4 : 0.5F) * wave;
    float sample = sent;
    limiter_process(&limiter, &sample, NULL, 1);
    assert_true(fabsf(sample) <= LIMITER_CEILING);
    if (i > RATE / 50 && i < RATE / 2) {
      assert_near(sample, 0.978 * wave, 0.002);
    } else if (i > RATE) {
      assert_true(sample == sent);
    }
  }
}

static void the_limiter_survives_what_is_not_a_number(void **state) {
  (void)state;
  Limiter limiter = limiter_make(RATE);
  float left[] = {NAN, INFINITY, 1e30F, 0.5F};
  float right[] = {0.25F, -INFINITY, 1e-42F, NAN};
  limiter_process(&limiter, left, right, COUNT_OF(left));
  assert_memory_equal(left, ((float[]){0, 0, 0, 0.5F}), sizeof left);
  assert_memory_equal(right, ((float[]){0.25F, 0, 0, 0}), sizeof right);
}

static void a_frame_queue_that_overflows_keeps_time(void **state) {
  (void)state;
  FrameQueue queue = frame_queue_make(1, 512);
  int read = 0;
  int lost = 0;
  for (int frame = 0; frame < 4000; frame++) {
    const float value = (float)frame + 1;
    frame_queue_write(&queue, (const float *const[]){&value}, 1);
    for (float got; frame > 1500 && ring_read(queue.ring, &got, 1); read++) {
      assert_true(got == 0 || got == (float)read + 1);
      lost += got == 0;
    }
  }
  assert_int_equal(read, 4000);
  assert_in_range(lost, 900, 1100);
  frame_queue_clear(&queue);
}

static void write_count(Playout *playout, int64_t due) {
  float frames[BLOCK];
  for (int i = 0; i < BLOCK; i++) {
    frames[i] = 1 + (float)(due + i) * 0x1p-16F;
  }
  assert_true(playout_write(playout, due, frames, BLOCK));
}

static void a_late_block_fades_is_counted_and_stays_in_time(void **state) {
  (void)state;
  Playout *playout = playout_new(1, BLOCK, RATE, RATE);
  write_count(playout, 0);
  float chunk[1][CHUNK_FRAMES];
  float previous = 0;
  for (int64_t frame = 0; frame < 2 * BLOCK; frame += CHUNK_FRAMES) {
    if (frame == BLOCK + 4 * CHUNK_FRAMES) {
      assert_true(previous == 0);
      write_count(playout, BLOCK);
    }
    playout_read(playout, frame, chunk, CHUNK_FRAMES);
    for (int i = 0; i < CHUNK_FRAMES; i++) {
      assert_near(chunk[0][i], previous, 0.008);
      previous = chunk[0][i];
    }
  }
  assert_true(previous == 1 + (2 * BLOCK - 1) * 0x1p-16F);
  assert_int_equal(playout_late_blocks(playout), 1);
  playout_free(playout);
}

static void pace(Pacer *pacer, double seconds, int64_t took) {
  for (int block = 0; block < seconds * RATE / BLOCK; block++) {
    pacer_note_block(pacer, took, false);
  }
}

static void the_margin_grows_to_fit_and_returns(void **state) {
  (void)state;
  Pacer pacer = pacer_make(&(PacerConfig){RATE, BLOCK, LEAST - 1, false}, PERIOD);
  pace(&pacer, 30, LEAST);
  assert_int_equal(pacer.margin, LEAST);
  pace(&pacer, 30, 10 * PERIOD);
  assert_in_range(pacer.margin, 10 * PERIOD, 13 * PERIOD);
  assert_false(pacer.shedding);
  pace(&pacer, 20, PERIOD);
  assert_int_equal(pacer.margin, LEAST);
}

static void one_stall_neither_sheds_nor_takes_all_the_margin(void **state) {
  (void)state;
  Pacer pacer = pacer_make(&(PacerConfig){RATE, BLOCK, LEAST, false}, PERIOD);
  for (int64_t took = RATE / 2; took > 0; took -= BLOCK) {
    pacer_note_block(&pacer, took, false);
    assert_false(pacer.shedding);
  }
  assert_int_equal(pacer.margin, 2 * LEAST);
}

static void lasting_overload_sheds_for_longer_each_time(void **state) {
  (void)state;
  Pacer pacer = pacer_make(&(PacerConfig){RATE, BLOCK, LEAST, true}, PERIOD);
  int last_rest = 0;
  for (int round = 0; round < 4; round++) {
    for (int block = 1; !pacer.shedding; block++) {
      assert_true(block < 12);
      pacer_note_block(&pacer, block * BLOCK, false);
    }
    int rest = 0;
    for (; pacer.shedding; rest++) {
      assert_true(rest < 1000);
      pacer_note_block(&pacer, PERIOD, false);
    }
    assert_true(rest > last_rest * 3 / 2);
    last_rest = rest;
  }
  assert_int_equal(pacer.margin, LEAST);
}

static void quantising_goes_to_the_nearest_point_that_can_be_reached(void **state) {
  (void)state;
  const Grid grid = {.origin = 1, .step = 10};
  assert_near(quantise_press(&grid, 12, 2).start, 11, 0);
  assert_near(quantise_press(&grid, 19, 2).start, 21, 0);
  assert_near(quantise_press(&grid, 14, 2).start, 21, 0);
  assert_near(quantise_press(&(Grid){0}, 14, 2).start, 14, 0);
  const Hold hold = quantise_press(&grid, 12, 2);
  assert_near(quantise_release(&grid, &hold, 32, 2, 0.25), 31, 0);
  assert_near(quantise_release(&grid, &hold, 12.5, 2, 0.25), 21, 0);
  assert_near(quantise_release(&grid, &hold, 12.1, 2, 0.25), 11, 0);
  assert_near(quantise_release(&(Grid){0}, &hold, 17, 2, 0.25), 17, 0);
}

static void auto_picks_empty_loops_first_and_then_by_distance(void **state) {
  (void)state;
  const float full[] = {0.5F, 0.1F, 0.9F, 0.3F, 0.7F};
  assert_int_equal(autopilot_pick(full, 5, 0, -1, AUTO_PICK_NEAREST), 1);
  assert_int_equal(autopilot_pick(full, 5, 0, -1, AUTO_PICK_MIDDLE), 0);
  assert_int_equal(autopilot_pick(full, 5, 0, -1, AUTO_PICK_FURTHEST), 2);
  assert_int_equal(autopilot_pick(full, 5, 0, 1, AUTO_PICK_NEAREST), 3);
  assert_int_equal(autopilot_pick(full, 5, 1U << 2U, -1, AUTO_PICK_FURTHEST), 4);
  assert_int_equal(autopilot_pick(full, 1, 0, 0, AUTO_PICK_NEAREST), 0);
  assert_int_equal(autopilot_pick(full, 1, 1, 0, AUTO_PICK_NEAREST), -1);
  assert_int_equal(autopilot_pick((float[]){0.1F, -1, -1}, 3, 0, 0, AUTO_PICK_NEAREST), 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_limiter_turns_down_without_distorting_and_lets_go),
      cmocka_unit_test(the_limiter_survives_what_is_not_a_number),
      cmocka_unit_test(a_frame_queue_that_overflows_keeps_time),
      cmocka_unit_test(a_late_block_fades_is_counted_and_stays_in_time),
      cmocka_unit_test(the_margin_grows_to_fit_and_returns),
      cmocka_unit_test(one_stall_neither_sheds_nor_takes_all_the_margin),
      cmocka_unit_test(lasting_overload_sheds_for_longer_each_time),
      cmocka_unit_test(quantising_goes_to_the_nearest_point_that_can_be_reached),
      cmocka_unit_test(auto_picks_empty_loops_first_and_then_by_distance),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
