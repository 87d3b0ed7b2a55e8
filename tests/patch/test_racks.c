// SPDX-License-Identifier: MIT
// Patches in a whole rig: controllers in, sound out.
#include "base/file.h"
#include "base/mem.h"
#include "engine/engine.h"
#include "engine/samples.h"
#include "fixtures/support.h"
#include "instrument/instrument.h"
#include "patch/patch_part.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 48000, PERIOD = 480 };

static const char VOLUME[] = "{'MIDI-Patch': {'CC7_CH1': {'Volume': 'Level'}}}";
static const char ENDLESS[] =
    "{'MIDI-Patch': {'1': {'Repeater': 'On/off'}, '0': {'Repeater': 'time'}}}";
static const double DEFAULT_VOLUME = 0.1544;

typedef struct {
  char *folder;
  Rig *rig;
  double now;
  Error error;
} RackFixture;

static int set_up(void **state) {
  RackFixture *fixture = mem_new(1, sizeof *fixture);
  fixture->folder = support_make_folder();
  *state = fixture;
  return 0;
}

static int tear_down(void **state) {
  RackFixture *fixture = *state;
  rig_free(fixture->rig);
  support_remove_folder(fixture->folder);
  free(fixture);
  return 0;
}

static void write_file(const RackFixture *fixture, const char *name, const char *text) {
  char *path = mem_format("%s/%s", fixture->folder, name);
  assert_true(file_replace(path, text, strlen(text), NULL));
  free(path);
}

// The gig can refer to `patch` as p.json.
static bool open_rig(RackFixture *fixture, const char *keys, const char *patch, bool live) {
  write_file(fixture, "p.json", patch);
  char *path = mem_format("%s/gig.yaml", fixture->folder);
  char *text = mem_format("loops: {count: 2}\npatch_folder: saved\n%s\n", keys);
  Gig *gig = gig_parse(GIG_SECTIONS, text, path, &fixture->error);
  rig_free(fixture->rig);
  fixture->rig =
      gig ? rig_new(RIG_PARTS, gig, &(RigOptions){RATE, 1, live}, &fixture->error) : NULL;
  free(text);
  free(path);
  return fixture->rig != NULL;
}

static RackFixture *playing(void **state, const char *patch) {
  assert_true(open_rig(*state, "patch: p.json", patch, false));
  return *state;
}

static Param *param_at(const RackFixture *fixture, const char *address) {
  Param *param = param_find(rig_table(fixture->rig), address);
  assert_non_null(param);
  return param;
}

static double number_at(const RackFixture *fixture, const char *address) {
  return param_load(param_at(fixture, address));
}

static const char *text_at(const RackFixture *fixture, const char *address) {
  return param_value(param_at(fixture, address)).text;
}

static void set(RackFixture *fixture, const char *address, double number) {
  assert_true(param_set_number(param_at(fixture, address), number, fixture->now, NULL));
}

static bool say(RackFixture *fixture, const char *address, const char *text) {
  return param_set_text(param_at(fixture, address), text, fixture->now, &fixture->error);
}

static void turn(RackFixture *fixture, uint8_t controller, uint8_t value) {
  rig_receive_midi(fixture->rig, (uint8_t[]){0xB0, controller, value}, 3, fixture->now);
}

// Plays a square wave for 0.3 s, and returns the peak of the last period that comes out.
static double heard(RackFixture *fixture, float input) {
  float in[PERIOD];
  float out[2][PERIOD];
  for (size_t i = 0; i < PERIOD; i++) {
    in[i] = i / 4 % 2 ? input : -input;
  }
  for (int cycle = 0; cycle < 30; cycle++) {
    engine_process(rig_engine(fixture->rig), &(EngineCycle){.in = {in},
                                                            .out = {out[0], out[1]},
                                                            .frames = PERIOD,
                                                            .time = fixture->now});
    fixture->now += (double)PERIOD / RATE;
    rig_poll(fixture->rig, fixture->now);
  }
  return samples_peak(out[0], PERIOD);
}

// Against the same rig with no effects.
static void assert_gain(RackFixture *fixture, double gain) {
  RackFixture bare = {.folder = support_make_folder()};
  assert_true(open_rig(&bare, "", "", false));
  assert_near(heard(fixture, 0.1F) / heard(&bare, 0.1F), gain, 1e-3);
  rig_free(bare.rig);
  support_remove_folder(bare.folder);
}

static void an_argument_sits_at_its_default_until_its_controller_moves(void **state) {
  RackFixture *fixture = playing(state, VOLUME);
  assert_gain(fixture, DEFAULT_VOLUME);
  turn(fixture, 7, 127);
  assert_gain(fixture, 1);
  set(fixture, "/fx/volume/level", 0.75);
  assert_gain(fixture, 0.4075);
}

static void figure_4_is_wired_as_appendix_b(void **state) {
  RackFixture *fixture = playing(state, "");
  assert_true(say(fixture, "/patch/load", "figure4"));
  assert_string_equal(text_at(fixture, "/patch/chain"), "Lowpass -> RandDelay -> Reverb");
  turn(fixture, 0, 10);
  turn(fixture, 1, 20);
  turn(fixture, 2, 30);
  static const struct {
    const char *address;
    double value;
  } ROWS[] = {{"/fx/lowpass/cutoff", 10 / 127.0},
              {"/fx/lowpass/resonance", 0.3},
              {"/fx/lowpass/distortion", 0},
              {"/fx/randdelay/range", 30 / 127.0},
              {"/fx/randdelay/feedback", 10 / 127.0},
              {"/fx/randdelay/mix", 20 / 127.0},
              {"/fx/reverb/decay", 0.85},
              {"/fx/reverb/cutoff", 0.5},
              {"/fx/reverb/mix", 30 / 127.0}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    assert_near(number_at(fixture, ROWS[i].address), ROWS[i].value, 1e-9);
  }
}

static void constants_ranges_curves_and_cosmo_controls_reach_arguments(void **state) {
  RackFixture *fixture = playing(
      state, "{'COSMO-Patch': {'0.9': {'Reverb': 'Decay'},"
             "'pot1': {'Reverb': ['mix', {'argument': 'Cutoff', 'range': [0.9, 0.1], 'curve': 2}]},"
             "'switch0': {'Repeater': 'On/off'}, 'toggle7': {'Repeater': 'Range'},"
             "'/micro/rate': {'Repeater': 'time'}}}");
  set(fixture, "/cosmo/pot1", 0.5);
  set(fixture, "/cosmo/switch0", 1);
  set(fixture, "/cosmo/toggle7", 1);
  set(fixture, "/micro/rate", -2);
  assert_near(number_at(fixture, "/fx/reverb/decay"), 0.9, 0);
  assert_near(number_at(fixture, "/fx/reverb/mix"), 0.5, 1e-9);
  assert_near(number_at(fixture, "/fx/reverb/cutoff"), 0.7, 1e-9);
  assert_near(number_at(fixture, "/fx/repeater/on"), 1, 0);
  assert_near(number_at(fixture, "/fx/repeater/range"), 1, 0);
  assert_near(number_at(fixture, "/fx/repeater/time"), 0.25, 1e-9);
  set(fixture, "/cosmo/switch0", 0);
  assert_near(number_at(fixture, "/fx/repeater/on"), 0, 0);
}

static void many_controllers_combine_as_one_of_them_says(void **state) {
  static const struct {
    const char *name;
    double value;
  } ROWS[] = {{"latest", 0.2},  {"sum", 0.7}, {"mean", 0.35},
              {"product", 0.1}, {"min", 0.2}, {"max", 0.5}};
  RackFixture *fixture = playing(state, "");
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    char *text = mem_format("{'COSMO-Patch': {'pot0': {'Volume': 'Level'},"
                            "'pot1': {'Volume': {'argument': 'Level', 'combine': '%s'}}}}",
                            ROWS[i].name);
    assert_true(say(fixture, "/patch/json", text));
    set(fixture, "/cosmo/pot1", 0.5);
    set(fixture, "/cosmo/pot0", 0.2);
    assert_near(number_at(fixture, "/fx/volume/level"), ROWS[i].value, 1e-9);
    free(text);
  }
}

static void a_new_patch_takes_over_entries_and_controllers(void **state) {
  RackFixture *fixture = playing(state, VOLUME);
  turn(fixture, 7, 0);
  assert_gain(fixture, 0);
  assert_true(say(fixture, "/patch/json",
                  "{'MIDI-Patch': {'0': {'Hack': 'mix'}, '0.75': {'Volume': 'Level'}}}"));
  turn(fixture, 7, 1);
  assert_gain(fixture, 0.4075);
  set(fixture, "/patch/clear", 1);
  assert_null(param_find(rig_table(fixture->rig), "/fx/volume/level"));
  assert_gain(fixture, 1);
  write_file(fixture, "p.json", "{'MIDI-Patch': {'0.25': {'Volume': 'Level'}}}");
  set(fixture, "/patch/reload", 1);
  assert_string_equal(text_at(fixture, "/patch/name"), "p");
  assert_gain(fixture, 0.0462);
}

static void a_refused_patch_leaves_the_running_one_alone(void **state) {
  RackFixture *fixture = playing(state, VOLUME);
  turn(fixture, 7, 127);
  assert_false(say(fixture, "/patch/json", "{'MIDI-Patch': {'CC7_CH1': {'Resonator': ''}}}"));
  assert_false(
      say(fixture, "/patch/json",
          "{'MIDI-Patch': {'CC8_CH1': {'Volume': 'Level'},\n'/micro/rat': {'Hack': 'mix'}}}"));
  assert_contains(fixture->error.text, "patch:2: ");
  assert_contains(fixture->error.text, "/micro/rate");
  assert_false(say(fixture, "/patch/load", "figure5"));
  assert_contains(fixture->error.text, "the nearest is \"figure4\"");
  assert_false(say(fixture, "/patch/load", "../p"));
  assert_false(say(fixture, "/patch/save", "../p"));
  assert_contains(fixture->error.text, "not a usable name");

  assert_null(param_find(rig_table(fixture->rig), "/fx/hack/mix"));
  assert_string_equal(text_at(fixture, "/patch/json"), VOLUME);
  turn(fixture, 8, 0);
  assert_gain(fixture, 1);
  turn(fixture, 7, 0);
  assert_gain(fixture, 0);
}

static void echoes_outlast_an_edit_but_not_a_panic(void **state) {
  RackFixture *fixture = playing(state, ENDLESS);
  heard(fixture, 0.001F);
  assert_true(say(fixture, "/patch/json", ENDLESS));
  assert_true(heard(fixture, 0) > 0.01);
  set(fixture, "/panic", 1);
  heard(fixture, 0);
  set(fixture, "/panic", 0);
  assert_near(heard(fixture, 0), 0, 1e-6);
  assert_true(heard(fixture, 0.001F) > 0.01);
}

static void patches_are_saved_listed_loaded_and_deleted_by_name(void **state) {
  RackFixture *fixture = playing(state, VOLUME);
  assert_true(say(fixture, "/patch/save", "Caf\u00e9 set"));
  assert_string_equal(text_at(fixture, "/patch/name"), "Caf\u00e9 set");
  assert_contains(text_at(fixture, "/patch/names"), "Caf\u00e9 set\nensemble\nfigure4\n");
  assert_true(say(fixture, "/dry/patch/load", "caf\u00e9 SET.json"));
  assert_contains(text_at(fixture, "/dry/patch/wiring"), "\"/dry/fx/volume/level\"");
  assert_true(say(fixture, "/patch/delete", "Caf\u00e9 set"));
  assert_false(say(fixture, "/patch/delete", "figure4"));

  char *names = mem_copy_text(text_at(fixture, "/patch/names"));
  assert_null(strstr(names, "Caf"));
  char *rest = names;
  for (const char *name = NULL; (name = strtok_r(rest, "\n", &rest));) {
    assert_true(say(fixture, "/patch/load", name));
  }
  free(names);
}

static void a_gig_puts_racks_at_other_places(void **state) {
  RackFixture *fixture = *state;
  assert_true(open_rig(fixture,
                       "racks: [{place: input, patch: p.json}, {place: dry, patch: p.json}, "
                       "{place: loop2, patch: p.json}]",
                       VOLUME, false));
  assert_gain(fixture, DEFAULT_VOLUME * DEFAULT_VOLUME);
  set(fixture, "/input/fx/volume/level", 1);
  set(fixture, "/loop/2/fx/volume/level", 0);
  assert_gain(fixture, DEFAULT_VOLUME);

  assert_false(open_rig(fixture, "racks: [{place: loop3, patch: p.json}]", VOLUME, false));
  assert_contains(fixture->error.text, "gig.yaml:3: there is no loop3");
  assert_false(
      open_rig(fixture, "patch: p.json\nracks: [{place: master, patch: p.json}]", VOLUME, false));
  assert_contains(fixture->error.text, "already has the patch");
  assert_false(open_rig(fixture, "patch: q.json", VOLUME, false));
  assert_contains(fixture->error.text, "q.json");
}

static void a_binding_waits_for_an_effect_of_a_later_patch(void **state) {
  RackFixture *fixture = *state;
  assert_true(
      open_rig(fixture, "bindings: [{from: /midi/1/cc/9, to: /fx/volume/level}]", "", false));
  assert_true(say(fixture, "/patch/json", VOLUME));
  turn(fixture, 9, 127);
  assert_near(number_at(fixture, "/fx/volume/level"), 1, 0);
}

static void scenes_keep_the_patches_that_are_not_the_gigs(void **state) {
  RackFixture *fixture = playing(state, VOLUME);
  void *part = rig_part(fixture->rig, &patch_part);
  assert_null(patch_part.save(part));
  turn(fixture, 7, 127);
  assert_true(patch_part.restore(part, NULL, NULL));
  assert_near(number_at(fixture, "/fx/volume/level"), 1, 0);
  assert_true(say(fixture, "/loop/1/patch/load", "figure4"));
  set(fixture, "/patch/clear", 1);
  json_t *saved = patch_part.save(part);

  assert_true(patch_part.restore(part, NULL, NULL));
  assert_string_equal(text_at(fixture, "/patch/chain"), "Volume");
  assert_string_equal(text_at(fixture, "/loop/1/patch/chain"), "");
  assert_true(patch_part.restore(part, saved, NULL));
  assert_string_equal(text_at(fixture, "/patch/chain"), "");
  assert_string_equal(text_at(fixture, "/loop/1/patch/name"), "figure4");

  json_object_set_new(saved, "loop1", json_integer(3));
  assert_false(patch_part.restore(part, saved, &fixture->error));
  assert_contains(fixture->error.text, "the rack on loop1");
  assert_near(number_at(fixture, "/loop/1/fx/reverb/decay"), 0.85, 0);
  json_decref(saved);
}

static void the_last_of_a_burst_of_patches_wins_on_a_worker_thread(void **state) {
  RackFixture *fixture = *state;
  assert_true(open_rig(fixture, "", "", true));
  for (int i = 0; i < 10; i++) {
    assert_true(say(fixture, "/patch/load", "room"));
    assert_true(say(fixture, "/patch/json", i % 2 ? VOLUME : ENDLESS));
  }
  set(fixture, "/fx/volume/level", 0.75);
  worker_drain(rig_worker(fixture->rig));
  assert_string_equal(text_at(fixture, "/patch/chain"), "Volume");
  assert_gain(fixture, 0.4075);
}

#define RACK_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      RACK_TEST(an_argument_sits_at_its_default_until_its_controller_moves),
      RACK_TEST(figure_4_is_wired_as_appendix_b),
      RACK_TEST(constants_ranges_curves_and_cosmo_controls_reach_arguments),
      RACK_TEST(many_controllers_combine_as_one_of_them_says),
      RACK_TEST(a_new_patch_takes_over_entries_and_controllers),
      RACK_TEST(a_refused_patch_leaves_the_running_one_alone),
      RACK_TEST(echoes_outlast_an_edit_but_not_a_panic),
      RACK_TEST(patches_are_saved_listed_loaded_and_deleted_by_name),
      RACK_TEST(a_gig_puts_racks_at_other_places),
      RACK_TEST(a_binding_waits_for_an_effect_of_a_later_patch),
      RACK_TEST(scenes_keep_the_patches_that_are_not_the_gigs),
      RACK_TEST(the_last_of_a_burst_of_patches_wins_on_a_worker_thread),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
