// SPDX-License-Identifier: MIT
// Switches as they really are: bouncing, latching, normally closed, alternating and press-only,
// written in the gig or learned.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GIG(bindings) "loops: {count: 2, life: 0}\nbindings: [" bindings "]"
#define CC_TO(target, keys) GIG("{from: /midi/cc/64, to: " target ", " keys "}")

// Each event arrives in the period after its time, as through JACK.
static void play(MidiRig *fixture, const char *script) {
  EventList list = {0};
  Error error = {""};
  events_parse(script, "script", &list, &error);
  for (const Event *event = list.events; event < list.events + list.count; event++) {
    midi_rig_play(fixture, event->time - midi_rig_now(fixture));
    rig_play_event(fixture->rig, event, event->time, &error);
  }
  assert_string_equal(error.text, "");
  events_clear(&list);
  midi_rig_play(fixture, 0.3);
}

typedef struct {
  const char *gig, *script;
  const char *address;
  double expected;
  const char *finding; // A part of /map/learned_switch, or null.
} SwitchCase;

static void check_cases(const SwitchCase *cases, size_t count) {
  for (const SwitchCase *each = cases; each < cases + count; each++) {
    MidiRig fixture = midi_rig_open(each->gig);
    play(&fixture, each->script);
    const double number = midi_rig_number(&fixture, each->address);
    if (fabs(number - each->expected) > 1e-3) {
      fail_msg("%s is %g, not %g, after\n%s\n%s", each->address, number, each->expected, each->gig,
               each->script);
    }
    assert_contains(midi_rig_text(&fixture, "/map/learned_switch"),
                    each->finding ? each->finding : "");
    midi_rig_close(&fixture);
  }
}

#define CHECK(...)                                                                                 \
  static const SwitchCase CASES[] = {__VA_ARGS__};                                                 \
  (void)state;                                                                                     \
  check_cases(CASES, COUNT_OF(CASES))

#define HIGH(time) #time " midi B0 40 7F\n"
#define LOW(time) #time " midi B0 40 00\n"
#define PROGRAM(time) #time " midi C0 03\n"
#define LEARN(words) "0.5 /map/learn \"" words "\"\n"
#define LENGTH "/loop/1/length"

// clang-format off
static void bounce_changes_nothing(void **state) {
  CHECK(
      {CC_TO("/loop/1/record", ""), HIGH(1) LOW(4) HIGH(4.004) LOW(4.008), LENGTH, 3},
      {CC_TO("/loop/1/record", "mode: follow"), HIGH(1) LOW(2) HIGH(2.004) LOW(2.008), LENGTH, 1},
      {CC_TO("/loop/1/record", "mode: latching"),
       HIGH(1) LOW(1.002) HIGH(1.02) LOW(1.1) HIGH(1.11) LOW(1.12) HIGH(2), LENGTH, 1},
      {CC_TO("/loop/1/record", "debounce: 0.1"), HIGH(1) LOW(2) HIGH(2.06) LOW(2.12), LENGTH, 1},
      {CC_TO("/tempo/tap", ""), HIGH(1) LOW(1.003) HIGH(1.006) LOW(1.1) HIGH(1.104) LOW(1.108)
       HIGH(1.6) LOW(1.7) HIGH(2.2) LOW(2.204) HIGH(2.208) LOW(2.3) HIGH(2.8), "/tempo/bpm", 100},
      {CC_TO("/thru", "mode: double_tap"), HIGH(1) LOW(1.1) HIGH(1.104) LOW(1.108), "/thru", 0},
      {CC_TO("/loop/1/gain", "expression: 'y = y{-1} + (x > 0)'"),
       HIGH(1) LOW(1.004) HIGH(1.008) LOW(1.1), "/loop/1/gain", 1},
      {GIG("{from: /midi/program/3, to: /loop/1/mute}"), PROGRAM(1) PROGRAM(1.005),
       "/loop/1/mute", 1},
      {GIG("{from: /midi/note/60, to: /loop/1/mute}"),
       "1 midi 90 3C 50\n1.003 midi 80 3C 00\n1.006 midi 90 3C 20", "/loop/1/mute", 1},
      {"midi: {controller: softstep-notes}",
       "1 midi 90 3C 7F\n2 midi 90 3C 00\n2.004 midi 90 3C 7F\n2.008 midi 90 3C 00", LENGTH, 1});
}

static void what_is_no_bounce_gets_through(void **state) {
  CHECK(
      {CC_TO("/loop/1/mute", "mode: momentary"), HIGH(1) LOW(1.01), "/loop/1/mute", 0},
      {CC_TO("/loop/1/mute", "mode: hold, hold: 0.05"), HIGH(1) LOW(1.01), "/loop/1/mute", 0},
      {CC_TO("/loop/1/mute", "mode: latching"), HIGH(1) LOW(1.04) HIGH(1.08), "/loop/1/mute", 0},
      // A pedal that sweeps through the middle, and an encoder.
      {CC_TO("/loop/1/record", ""),
       "0.99 midi B0 40 10\n0.995 midi B0 40 30\n1 midi B0 40 50\n1.005 midi B0 40 70\n" LOW(2),
       LENGTH, 1},
      {CC_TO("/loop/1/gain", "expression: 'y = y{-1} + 1'"), HIGH(1) HIGH(1.004) HIGH(1.008),
       "/loop/1/gain", 3});
}

static void a_latch_follows_its_target(void **state) {
#define LATCH GIG("{from: /midi/program/3, to: /loop/1/record}")
  CHECK(
      {LATCH, PROGRAM(1) "2 /loop/1/undo\n" PROGRAM(3) PROGRAM(6), LENGTH, 3},
      {LATCH, PROGRAM(1) "1.1 /loop/*/erase\n" PROGRAM(1.15) PROGRAM(2.15), LENGTH, 1},
      {LATCH, "1 /loop/1/record 1\n" PROGRAM(2), LENGTH, 1},
      // Another player's press is refused, and their release ends nothing.
      {LATCH, PROGRAM(1) "1.2 /loop/1/record 1 2\n1.4 /loop/1/record 0 2\n" PROGRAM(2), LENGTH, 1},
      {CC_TO("/loop/1/gain", "mode: latching, expression: x / 64"),
       "0.5 /loop/1/gain 0\n" HIGH(1) "1.5 /loop/1/gain 0\n" HIGH(2), "/loop/1/gain", 127.0 / 64},
      {CC_TO("/loop/1/record", "switch: alternating"),
       HIGH(1) "1.5 /loop/1/undo\n" LOW(2) HIGH(3), LENGTH, 1});
}

static void a_normally_closed_switch_counts_from_its_first_press(void **state) {
  CHECK(
      {CC_TO("/loop/1/record", "invert: true"), LOW(1) HIGH(4), LENGTH, 3},
      {CC_TO("/loop/1/record", "switch: normally_closed"), LOW(1) HIGH(2), LENGTH, 1},
      {CC_TO("/loop/1/record", "invert: true, mode: latching"),
       LOW(1) HIGH(1.3) LOW(2) HIGH(2.1), LENGTH, 1},
      {CC_TO("/loop/1/erase", "invert: true"),
       "0.3 /loop/1/record 1\n1 /loop/1/record 0\n" LOW(1.5), LENGTH, 0},
      {CC_TO("/loop/1/gain", "invert: true, value: 2"), LOW(1), "/loop/1/gain", 2},
      {CC_TO("/loop/1/mute", "invert: true, mode: hold"), LOW(1) HIGH(2), "/loop/1/mute", 1},
      {CC_TO("/loop/1/mute", "invert: true, mode: momentary"), LOW(1), "/loop/1/mute", 1},
      {CC_TO("/loop/1/mute", "invert: true"), LOW(1), "/loop/1/mute", 1},
      // Here it picks the bottom of the range.
      {CC_TO("/loop/1/gain", "invert: true, mode: press"), HIGH(1) LOW(1.1), "/loop/1/gain", 0});
}

static void learning_finds_the_control(void **state) {
  CHECK(
      {GIG(""), LEARN("/loop/1/record") "1 midi B0 00 05\n1 midi B0 20 7F\n" PROGRAM(1.2)
       "2 midi B0 00 05\n" PROGRAM(2) "3 midi B0 00 05\n" PROGRAM(3), LENGTH, 1,
       "/midi/1/program/3 is a press-only switch"},
      {GIG(""), LEARN("/loop/1/mute") "1 midi B0 20 7F\n1.1 midi B0 20 00\n2 midi B0 20 7F",
       "/loop/1/mute", 1, "/midi/1/cc/32 is a momentary switch"},
      {GIG(""), "0.3 midi B0 50 40\n" LEARN("/loop/1/mute") "1 midi B0 50 40\n2 midi B0 50 40",
       "/loop/1/mute", 1, "/midi/1/cc/80 is a press-only switch"},
      // The press that is learned does nothing, however it bounces.
      {CC_TO("/thru", "mode: latching"),
       LEARN("/loop/1/mute") HIGH(1) LOW(1.003) HIGH(1.006) LOW(1.1), "/thru", 0, "momentary"});
}

static void learning_finds_the_kind_of_switch(void **state) {
  CHECK(
      {GIG(""), LEARN("/loop/1/record") "1 midi B0 50 7F\n2 midi B0 50 7F\n3 midi B0 50 7F",
       LENGTH, 1, "a press-only switch; the mode is latching"},
      {GIG(""), LEARN("/loop/1/record") LOW(1) LOW(3) LOW(4), LENGTH, 1, "press-only"},
      {GIG(""), LEARN("/loop/1/record") HIGH(1) LOW(1.001) HIGH(2) LOW(2.001) HIGH(3) LOW(3.001),
       LENGTH, 1, "press-only"},
      {GIG(""), LEARN("/loop/1/record") LOW(1) HIGH(1.1) LOW(2) HIGH(3), LENGTH, 1,
       "a normally closed switch; the mode is momentary"},
      {GIG(""), LEARN("/loop/1/erase") HIGH(1) "1 /loop/1/record 1\n1.5 /loop/1/record 0\n" LOW(2),
       LENGTH, 0, "an alternating switch; the mode is press"},
      {GIG(""), LEARN("/loop/1/mute") HIGH(1) LOW(1.1) HIGH(2) LOW(2.1), "/loop/1/mute", 1,
       "a momentary switch; the mode is latching"},
      {GIG(""), LEARN("/loop/*/mute") HIGH(1) LOW(2), "/loop/2/mute", 1, "alternating"},
      {GIG(""), LEARN("/loop/1/mute") "1 midi B0 40 14\n" LOW(1.1) "2 midi B0 40 14\n" LOW(2.1),
       "/loop/1/mute", 1, "momentary"},
      {GIG(""), LEARN("/loop/1/mute") "1 midi B0 40 30\n1.01 midi B0 40 34\n" HIGH(1.1) LOW(2),
       "/loop/1/mute", 0, "a fader; the mode is follow"},
      {GIG(""), LEARN("/loop/1/record") "1 midi 90 3C 7F\n3 midi 80 3C 00", "/loop/1/record", 0,
       "a momentary switch; the mode is momentary"},
      {GIG(""), LEARN("/loop/1/record latching") HIGH(1) LOW(1.1) HIGH(2) LOW(2.1) HIGH(3), LENGTH,
       1, "a momentary switch; the mode is latching"},
      {GIG(""), LEARN("/loop/1/mute switch=alternating") HIGH(1) LOW(1.1), "/loop/1/mute", 1,
       "alternating"});
}

static void learning_corrects_itself(void **state) {
  CHECK(
      // Held too long while it was learned.
      {GIG(""), LEARN("/loop/1/record") HIGH(1) LOW(3) HIGH(3.5) LOW(3.6) HIGH(4) LOW(5), LENGTH, 1,
       "a momentary switch; the mode is momentary"},
      // Pressed twice in a hurry.
      {GIG(""), LEARN("/loop/1/mute") HIGH(1) LOW(1.5) HIGH(2) LOW(4) HIGH(5) LOW(7),
       "/loop/1/mute", 1, "alternating"},
      // A foot that rests on a switch which has shown its spring proves nothing.
      {GIG(""), LEARN("/loop/1/mute") HIGH(1) LOW(1.1) HIGH(2) LOW(4) HIGH(5) LOW(7),
       "/loop/1/mute", 0, "momentary"},
      {GIG(""), LEARN("/loop/1/mute") HIGH(1) LOW(1.5) HIGH(2) LOW(2.1) HIGH(3) LOW(5) HIGH(6) LOW(8),
       "/loop/1/mute", 1, "momentary"},
      // One lost release.
      {GIG(""), LEARN("/loop/1/record") HIGH(1) LOW(1.1) HIGH(2) HIGH(3) LOW(3.5) HIGH(4) LOW(4.5),
       LENGTH, 0.5, "momentary"},
      {GIG(""), LEARN("/tempo/tap") HIGH(1) LOW(4) HIGH(4.5) LOW(5) HIGH(5.5), "/tempo/bpm", 120,
       "alternating"});
}
// clang-format on

static void a_latch_ends_a_take_that_auto_began(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("set: [/auto 1]\n" LATCH);
  midi_rig_play(&fixture, 1.5);
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "recording");
  midi_rig_send(&fixture, "C0 03");
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  midi_rig_close(&fixture);
}

static void a_switch_with_no_release_cannot_be_held(void **state) {
  (void)state;
  Error error;
  assert_contains(midi_rig_refusal(CC_TO("/thru", "switch: press_only, mode: hold"), &error),
                  "has no release");
  assert_contains(midi_rig_refusal(CC_TO("/thru", "switch: alternating, mode: follow"), &error),
                  "reads no switch");
}

// Random performances

typedef enum { SENDS_BOTH, SENDS_BOTH_INVERTED, SENDS_IN_TURN, SENDS_PRESS } PedalWiring;

typedef struct {
  PedalWiring wiring;
  bool latches;     // A take needs a second press.
  const char *keys; // Of its bindings; null to learn them.
} PedalModel;

enum { SWITCHES = 3, STEPS = 7 };

static const char *const TARGETS[SWITCHES] = {"/loop/1/record", "/loop/2/record", "/loop/1/undo"};

typedef struct {
  PedalModel model;
  Rng *bounce; // Null for a clean contact.
  bool is_high[SWITCHES];
  char script[8192];
} SimulatedFoot;

#define WRITE(foot, ...)                                                                           \
  snprintf((foot)->script + strlen((foot)->script), sizeof(foot)->script - strlen((foot)->script), \
           __VA_ARGS__)

static void move_foot(SimulatedFoot *foot, int index, bool down, double time) {
  const PedalWiring wiring = foot->model.wiring;
  if (!down && (wiring == SENDS_IN_TURN || wiring == SENDS_PRESS)) {
    return;
  }
  bool *high = &foot->is_high[index];
  for (uint32_t left = foot->bounce ? 2 * rng_below(foot->bounce, 4) + 1 : 1; left > 0; left--) {
    *high = wiring == SENDS_PRESS || !*high;
    WRITE(foot, "%.6f midi B0 %02X %02X\n", time, 80 + index, *high ? 127 : 0);
    time += foot->bounce ? 0.0003 + 0.005 * rng_uniform(foot->bounce) : 0;
  }
}

static void stamp(SimulatedFoot *foot, int index, double time) {
  move_foot(foot, index, true, time);
  move_foot(foot, index, false, time + 0.12);
}

static void write_performance(SimulatedFoot *foot, uint64_t seed) {
  Rng rng = {seed};
  double time = 3;
  for (int step = 0; step < STEPS; step++) {
    const int loop = (int)rng_below(&rng, 2);
    const uint32_t kind = step < 2 ? 2 : rng_below(&rng, 4);
    const double end = time + 0.35 + 0.4 * rng_uniform(&rng);
    if (kind == 0) {
      stamp(foot, 2, time);
    } else if (foot->model.latches) {
      stamp(foot, loop, time);
    } else {
      move_foot(foot, loop, true, time);
      move_foot(foot, loop, false, end);
    }
    if (kind == 1) {
      WRITE(foot, "%.6f /loop/%d/undo\n", end - 0.1, loop + 1);
    } else if (kind > 1 && foot->model.latches) {
      stamp(foot, loop, end);
    }
    time = end + 0.35 + 0.1 * rng_uniform(&rng);
  }
  WRITE(foot, "%.6f /thru 0\n", time);
}

// Every state that the loops pass through, with each take's length and place.
static void note_loops(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  const char *name = strrchr(param_address(param), '/');
  char *diary = context;
  if (event == PARAM_WAS_PUBLISHED && (!strcmp(name, "/state") || !strcmp(name, "/length"))) {
    snprintf(diary + strlen(diary), 48, "%s %.4f; ", param_address(param), message->numbers[0]);
    assert_true(strlen(diary) < 2000);
  }
}

static void perform(PedalModel model, Rng *bounce, uint64_t seed, char *diary) {
  SimulatedFoot foot = {model, bounce};
  char gig[512] = "loops: {count: 2, life: 0}\nbindings:\n";
  for (int i = 0; i < SWITCHES; i++) {
    foot.is_high[i] = model.wiring == SENDS_BOTH_INVERTED;
    if (model.keys) {
      snprintf(gig + strlen(gig), sizeof gig - strlen(gig), "- {from: /midi/cc/%d, to: %s, %s}\n",
               80 + i, TARGETS[i], model.keys);
    } else {
      WRITE(&foot, "%.1f /map/learn %s\n", 0.3 + 0.3 * i, TARGETS[i]);
      stamp(&foot, i, 0.4 + 0.3 * i);
    }
  }
  write_performance(&foot, seed);
  MidiRig fixture = midi_rig_open(gig);
  param_observe(rig_table(fixture.rig), note_loops, diary);
  play(&fixture, foot.script);
  snprintf(diary + strlen(diary), 48, "%.3f %.3f", midi_rig_number(&fixture, "/loop/1/position"),
           midi_rig_number(&fixture, "/loop/2/position"));
  midi_rig_close(&fixture);
}

static void every_pedal_gives_the_loops_of_a_clean_one(void **state) {
  (void)state;
  static const PedalModel MODELS[] = {
      {SENDS_BOTH, false, ""},
      {SENDS_BOTH, true, "mode: latching"},
      {SENDS_BOTH_INVERTED, false, "invert: true"},
      {SENDS_IN_TURN, true, "switch: alternating"},
      {SENDS_PRESS, true, "switch: press_only"},
      {SENDS_BOTH, false},
      {SENDS_BOTH_INVERTED, false},
      {SENDS_IN_TURN, true},
      {SENDS_PRESS, true},
  };
  for (uint64_t seed = 1; seed <= support_rounds(2); seed++) {
    char clean[2048] = "";
    perform(MODELS[0], NULL, seed, clean);
    assert_contains(clean, "/state 2");
    Rng bounce = {seed};
    for (size_t i = 0; i < COUNT_OF(MODELS); i++) {
      char diary[2048] = "";
      perform(MODELS[i], &bounce, seed, diary);
      if (strcmp(diary, clean) != 0) {
        fail_msg("seed %d, pedal %zu:\n%s\nnot\n%s", (int)seed, i, diary, clean);
      }
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(bounce_changes_nothing),
      cmocka_unit_test(what_is_no_bounce_gets_through),
      cmocka_unit_test(a_latch_follows_its_target),
      cmocka_unit_test(a_latch_ends_a_take_that_auto_began),
      cmocka_unit_test(a_normally_closed_switch_counts_from_its_first_press),
      cmocka_unit_test(learning_finds_the_control),
      cmocka_unit_test(learning_finds_the_kind_of_switch),
      cmocka_unit_test(learning_corrects_itself),
      cmocka_unit_test(a_switch_with_no_release_cannot_be_held),
      cmocka_unit_test(every_pedal_gives_the_loops_of_a_clean_one),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
