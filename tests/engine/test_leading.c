// SPDX-License-Identifier: MIT
// The tempo that a loop sets, and the MIDI clock that tells it to others.
#include "base/mem.h"
#include "base/rng.h"
#include "engine/time/song.h"
#include "fixtures/engine_sim.h"

#include <math.h>
#include <string.h>

#define FROM_LOOP(keys) "loops: {count: 2, life: 0}\ntempo: {source: loop, " keys "}"

static EngineSim *open_sim(const char *gig) {
  EngineSim *sim = sim_new((SimSetup){gig, .seconds = 20});
  sim_tone(sim, 0, 0, 20, 220, 0.2);
  return sim;
}

static void expect_bpm(EngineSim *sim, double at, double bpm) {
  sim_run_to(sim, at);
  assert_float_equal(sim_get(sim, "/tempo/bpm"), bpm, 0.02);
}

static void the_first_loop_is_whole_bars_at_a_likely_tempo(void **state) {
  (void)state;
  static const struct {
    const char *gig;
    double seconds, bpm;
  } CASES[] = {
      {FROM_LOOP("quantise: bar"), 2.5, 96},
      {FROM_LOOP("quantise: off"), 7.5, 128},
      {FROM_LOOP("beats_per_bar: 3"), 4, 90},
      {FROM_LOOP("bpm: 118"), 6, 120},
      {FROM_LOOP("bpm: 60"), 3.75, 64},
      {FROM_LOOP("bpm: 180"), 2.4, 200},
      {FROM_LOOP("quantise: beat"), 0.5, 240},
      {FROM_LOOP("beats_per_bar: 7, beat_unit: 8"), 4, 105},
  };
  for (size_t i = 0; i < COUNT_OF(CASES); i++) {
    EngineSim *sim = open_sim(CASES[i].gig);
    sim_take(sim, 1, 0.37, 0.37 + CASES[i].seconds);
    expect_bpm(sim, 0.37 + CASES[i].seconds + 0.15, CASES[i].bpm);
    assert_float_equal(sim_get(sim, "/loop/1/length"), CASES[i].seconds, 1e-3);
    assert_int_equal(sim_get(sim, "/tempo/beat"), 1);
    sim_free(sim);
  }
}

static void later_loops_keep_to_it_until_all_are_gone(void **state) {
  (void)state;
  EngineSim *sim = open_sim(FROM_LOOP("quantise: bar"));
  sim_take(sim, 2, 0.3, 2.8);
  sim_take(sim, 1, 5.2, 10.4);
  expect_bpm(sim, 10.6, 96);
  assert_float_equal(sim_get(sim, "/loop/1/length"), 5, 1e-3);
  Error error;
  assert_false(sim_try(sim, "/tempo/tap", &error));
  assert_non_null(strstr(error.text, "the first loop"));
  sim_at(sim, 10.7, "/loop/2/erase");
  expect_bpm(sim, 11, 96);
  sim_at(sim, 11.1, "/loop/1/erase");
  expect_bpm(sim, 11.4, 0);
  sim_take(sim, 1, 11.5, 13.5);
  expect_bpm(sim, 13.8, 120);
  sim_at(sim, 14, "/tempo/bpm 60");
  expect_bpm(sim, 14.2, 120); // A bar is the least that it can be.
  sim_at(sim, 14.3, "/tempo/bpm 240");
  expect_bpm(sim, 14.5, 240);
  sim_free(sim);
}

// A follower that counts ticks from Start.
typedef struct {
  ClockSender sender;
  double frame;
  int starts, stops;
  int64_t ticks;
  double start_frame, last_tick;
} TickCounter;

static void follow(TickCounter *counter, const ClockBeat *beat, double frames, int period) {
  for (const double end = counter->frame + frames; counter->frame < end; counter->frame += period) {
    ClockMessage message;
    while (clock_sender_next(&counter->sender, beat, counter->frame, counter->frame + period,
                             &message)) {
      assert_true(message.frame >= counter->frame && message.frame < counter->frame + period);
      if (message.status == MIDI_START) {
        counter->starts++;
        counter->ticks = 0;
        counter->start_frame = message.frame;
      } else if (message.status == MIDI_STOP) {
        counter->stops++;
      } else {
        assert_true(counter->starts == 0 || message.frame >= counter->start_frame + 48);
        counter->ticks++;
        counter->last_tick = message.frame;
      }
    }
  }
}

static void expect_in_step(const TickCounter *counter, const ClockBeat *beat) {
  const double tick = beat->beat_frames / CLOCK_TICKS_PER_QUARTER * beat->beat_unit / 4;
  const double ideal = beat->downbeat + (double)(counter->ticks - 1) * tick;
  const double bar = beat->beat_frames * beat->beats_per_bar;
  assert_float_equal(remainder(counter->last_tick - ideal, bar), 0, 0.01);
}

static void a_song_starts_on_a_bar_line_or_catches_up_with_one(void **state) {
  (void)state;
  for (int late = 0; late < 96000; late += 1024) {
    TickCounter counter = {0};
    ClockBeat beat = {0, late % 2048 ? 24000 : 0, 4, false, 4};
    follow(&counter, &beat, late, 256);
    beat = (ClockBeat){0, 24000, 4, true, 4};
    follow(&counter, &beat, 100000, 256);
    assert_int_equal(counter.starts, 1);
    assert_float_equal(counter.start_frame, late < 7000 ? late : 96000 - 150, 1);
    follow(&counter, &beat, 20000, 256);
    expect_in_step(&counter, &beat);
    beat.playing = false;
    const int64_t ticks = counter.ticks;
    follow(&counter, &beat, 24000, 250);
    assert_int_equal(counter.stops, 1);
    assert_int_equal(counter.ticks - ticks, 24);
  }
}

static void a_follower_stays_in_step_whatever_the_tempo_does(void **state) {
  (void)state;
  Rng rng = {1};
  TickCounter counter = {0};
  ClockBeat beat = {0, 24000, 3, true, 4};
  int leaps = 0;
  for (int change = 0; change < 300; change++) {
    const double beats = fmod((counter.frame - beat.downbeat) / beat.beat_frames, 3);
    const bool leaps_now = change % 10 == 9;
    leaps += leaps_now;
    beat.beat_frames = 60 * 48000 / (20 + 280 * rng_uniform(&rng));
    beat.downbeat = counter.frame -
                    (beats + (leaps_now ? 1.3 : 0.4 * rng_uniform(&rng) - 0.2)) * beat.beat_frames;
    follow(&counter, &beat, 4 * beat.beat_frames, 16 << change % 9);
    expect_in_step(&counter, &beat);
    assert_int_equal(counter.stops, leaps);
    assert_int_equal(counter.starts, leaps + 1);
  }
}

static void a_bar_of_seven_eighths_has_84_ticks(void **state) {
  (void)state;
  TickCounter counter = {0};
  ClockBeat beat = {0, 12000, 7, false, 8};
  follow(&counter, &beat, 20000, 250);
  beat.playing = true;
  follow(&counter, &beat, 64000 + 2 * 84000, 250);
  assert_near(counter.start_frame, 84000 - 150, 1);
  assert_int_equal(counter.ticks, 2 * 84);
  assert_near(clock_sender_position(&counter.sender, &beat, counter.frame), 14, 1e-6);
}

static void the_clock_is_placed_where_the_beat_is_heard(void **state) {
  (void)state;
  EngineSim *sim = sim_new((SimSetup){"tempo: {bpm: 120}", .seconds = 3, .live = true,
                                      .capture_latency = 300, .playback_latency = 700});
  Song *song = engine_song(sim->engine);
  sim_run_to(sim, 0.5);
  const double downbeat = sim_now(sim);
  assert_true(param_set_number(param_find(sim->table, "/tempo/downbeat"), 1, downbeat, NULL));
  assert_true(sim_try(sim, "/tempo/clock_offset -2", NULL));
  const double frame = (double)sim->frame;
  sim_cycle(sim);
  assert_float_equal(song_cycle(song, 0).beat.downbeat, frame - 700, 0.01);
  assert_float_equal(song_cycle(song, 0).delay, -96, 0.01);
  assert_float_equal(song_cycle(song, 256).delay, 700 - 256 - 96, 0.01);

  ClockSender sender = {0};
  int ticks = 0;
  for (; sim_now(sim) < downbeat + 1; sim_cycle(sim)) {
    uint8_t status = 0;
    for (double time = 0; song_next_message(song, &sender, 0.03, &status, &time); ticks++) {
      assert_true(time >= sim_now(sim));
      assert_float_equal(remainder(time - downbeat + 0.002, 0.5 / 24), 0, 1e-4);
    }
  }
  assert_in_range(ticks, 48, 50);
  sim_free(sim);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_loop_is_whole_bars_at_a_likely_tempo),
      cmocka_unit_test(later_loops_keep_to_it_until_all_are_gone),
      cmocka_unit_test(a_song_starts_on_a_bar_line_or_catches_up_with_one),
      cmocka_unit_test(a_follower_stays_in_step_whatever_the_tempo_does),
      cmocka_unit_test(a_bar_of_seven_eighths_has_84_ticks),
      cmocka_unit_test(the_clock_is_placed_where_the_beat_is_heard),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
