// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/stereo_audio.h"
#include "fx/catalog.h"
#include "fx/slot.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static const double RATE = 48000;

static Rack *volume_at(float level) {
  Rack *rack = rack_new((const EffectType *[]){&fx_volume}, 1, RATE, 0);
  rack_set(rack, &fx_volume, 0, level);
  return rack;
}

static void run(FxSlot *slot, Audio audio, double from, double to) {
  for (size_t at = (size_t)(from * RATE); at + 48 <= (size_t)(to * RATE); at += 48) {
    fx_slot_process(slot, audio.sides[LEFT] + at, audio.sides[RIGHT] + at, 48);
  }
}

static void the_first_rack_sounds_from_the_first_frame(void **state) {
  (void)state;
  FxSlot *slot = fx_slot_new(RATE);
  Audio audio = audio_steady(RATE, 0.25, 1);
  fx_slot_offer(slot, volume_at(0.5F));
  run(slot, audio, 0, 0.25);
  assert_near(audio.sides[LEFT][0], 0.1544, 1e-4);
  audio_free(audio);
  fx_slot_free(slot);
}

static void later_racks_fade_in_one_after_another(void **state) {
  (void)state;
  FxSlot *slot = fx_slot_new(RATE);
  Audio audio = audio_steady(RATE, 1, 1);
  run(slot, audio, 0, 0.25);
  fx_slot_offer(slot, volume_at(0));
  run(slot, audio, 0.25, 0.3125);
  fx_slot_offer(slot, volume_at(1));
  fx_slot_offer(slot, volume_at(0.5F));
  run(slot, audio, 0.312, 0.75);
  fx_slot_offer(slot, rack_new(NULL, 0, RATE, 0));
  run(slot, audio, 0.75, 1);
  assert_near(stretch_min(audio_part(audio, LEFT, 0, 0.25)), 1, 0);
  assert_near(audio.sides[LEFT][(size_t)(0.3 * RATE)], 0.5, 1e-3);
  assert_near(stretch_max(audio_part(audio, RIGHT, 0.35, 0.75)), 0.1544, 1e-4);
  assert_near(stretch_min(audio_part(audio, LEFT, 0.86, 1)), 1, 0);
  assert_true(stretch_largest_step(audio_part(audio, LEFT, 0, 1)) < 3e-4);
  audio_free(audio);
  fx_slot_free(slot);
}

static void a_new_delay_repeats_no_edge(void **state) {
  (void)state;
  FxSlot *slot = fx_slot_new(RATE);
  Audio audio = audio_steady(RATE, 1, 0.5F);
  run(slot, audio, 0, 0.25);
  fx_slot_offer(slot, rack_new((const EffectType *[]){&fx_analog_delay}, 1, RATE, 0));
  run(slot, audio, 0.25, 1);
  assert_true(stretch_min(audio_part(audio, LEFT, 0, 1)) < 0.3);
  assert_true(stretch_largest_step(audio_part(audio, LEFT, 0, 1)) < 3e-4);
  audio_free(audio);
  fx_slot_free(slot);
}

static void bad_samples_leave_no_trace_in_any_effect(void **state) {
  (void)state;
  static const float BAD[] = {NAN, INFINITY, -INFINITY, 1e30F};
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    Rack *rack = rack_new((const EffectType *[]){fx_catalog(i)}, 1, 8000, 0);
    Audio audio = audio_noise(8000, 3, 0.1F);
    for (size_t n = 0; n < COUNT_OF(BAD); n++) {
      audio.sides[n % FX_SIDES][100 + n] = BAD[n];
    }
    rack_process(rack, audio.sides[LEFT], audio.sides[RIGHT], audio.frames);
    for (int side = LEFT; side <= RIGHT; side++) {
      assert_true(stretch_peak(audio_part(audio, side, 0, 3)) < 32);
      assert_near(stretch_rms(audio_part(audio, side, 2, 3)), 0.1, 0.095);
    }
    audio_free(audio);
    rack_free(rack);
  }
}

typedef struct {
  FxSlot *slot;
  atomic_int cycles;
  atomic_bool stopping;
  float loudest, last;
} Callback;

static void *call_back(void *context) {
  Callback *callback = context;
  while (!atomic_load(&callback->stopping)) {
    Audio audio = audio_steady(RATE, 0.03, 1);
    fx_slot_process(callback->slot, audio.sides[LEFT], audio.sides[RIGHT], audio.frames);
    callback->loudest =
        fmaxf(callback->loudest, (float)stretch_peak(audio_part(audio, LEFT, 0, 1)));
    callback->last = audio.sides[LEFT][0];
    audio_free(audio);
    atomic_fetch_add(&callback->cycles, 1);
    sched_yield();
  }
  return NULL;
}

static void wait_cycles(Callback *callback, int count) {
  for (const int start = atomic_load(&callback->cycles);
       atomic_load(&callback->cycles) < start + count;) {
    sched_yield();
  }
}

static void racks_change_while_another_thread_plays(void **state) {
  (void)state;
  Callback callback = {.slot = fx_slot_new(RATE)};
  pthread_t thread;
  assert_int_equal(pthread_create(&thread, NULL, call_back, &callback), 0);
  for (int i = 0; i < 60; i++) {
    Rack *rack = volume_at(1);
    fx_slot_offer(callback.slot, rack);
    wait_cycles(&callback, i % 3);
    rack_set(rack, &fx_volume, 0, 0.5F);
    fx_slot_collect(callback.slot);
  }
  wait_cycles(&callback, 12);
  atomic_store(&callback.stopping, true);
  pthread_join(thread, NULL);
  assert_true(callback.loudest < 1.001);
  assert_near(callback.last, 0.1544, 1e-3);
  fx_slot_free(callback.slot);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_rack_sounds_from_the_first_frame),
      cmocka_unit_test(later_racks_fade_in_one_after_another),
      cmocka_unit_test(a_new_delay_repeats_no_edge),
      cmocka_unit_test(bad_samples_leave_no_trace_in_any_effect),
      cmocka_unit_test(racks_change_while_another_thread_plays),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
