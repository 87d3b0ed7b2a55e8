// SPDX-License-Identifier: MIT
// Edits to scenes, racks and connections in a whole rig, and the way back from each.
#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "fixtures/support.h"
#include "instrument/gig_fallback.h"
#include "instrument/instrument.h"
#include "rig/versions.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  Rig *rig;
  double now;
  Error refusal;
} EditingRig;

static EditingRig open_rig(const char *text) {
  Error error;
  Gig *gig = gig_parse(GIG_SECTIONS, text, NULL, &error);
  assert_non_null(gig);
  gig_fall_back(gig, false);
  Rig *rig = rig_new(RIG_PARTS, gig, &(RigOptions){.sample_rate = 48000}, &error);
  if (!rig) {
    fail_msg("%s", error.text);
  }
  return (EditingRig){rig, 1};
}

static void pass(EditingRig *editing, double seconds) {
  for (int i = 0; i < (int)(seconds * 100); i++) {
    rig_poll(editing->rig, editing->now += 0.01);
  }
}

static Param *at(const EditingRig *editing, const char *address) {
  Param *param = param_find(rig_table(editing->rig), address);
  assert_non_null(param);
  return param;
}

static const char *text_at(const EditingRig *editing, const char *address) {
  return param_value(at(editing, address)).text;
}

static bool try_text(EditingRig *editing, const char *address, const char *text) {
  return param_set_text(at(editing, address), text, editing->now, &editing->refusal);
}

static void set_text(EditingRig *editing, const char *address, const char *text) {
  if (!try_text(editing, address, text)) {
    fail_msg("%s", editing->refusal.text);
  }
  pass(editing, 0.02);
}

static void set(EditingRig *editing, const char *address, double number) {
  assert_true(param_set_number(at(editing, address), number, editing->now, NULL));
}

// With single quotes for double ones.
static bool edit(EditingRig *editing, const char *json) {
  char *text = mem_copy_text(json);
  for (char *quote = NULL; (quote = strchr(text, '\''));) {
    *quote = '"';
  }
  const bool done = try_text(editing, "/patch/edit", text);
  free(text);
  return done;
}

static void undo(EditingRig *editing, const char *deed) {
  const char *steps = text_at(editing, "/history/steps");
  const char *line = strstr(steps, deed);
  if (!line) {
    fail_msg("no %s in:\n%s", deed, steps);
    return;
  }
  while (line > steps && line[-1] != '\n') {
    line--;
  }
  set(editing, "/history/revert", strtod(line, NULL));
}

static void midi(EditingRig *editing, int status, int number, int value) {
  rig_receive_midi(editing->rig, (const uint8_t[]){status, number, value}, 3, editing->now);
  pass(editing, 0.05);
}

static void tap(EditingRig *editing, int note) {
  midi(editing, 0x90, note, 100);
  midi(editing, 0x80, note, 0);
  pass(editing, 0.5);
}

static void learn(EditingRig *editing, const char *lesson, int note) {
  set_text(editing, "/map/learn", lesson);
  tap(editing, note);
}

static bool is_bound(EditingRig *editing, const char *address) {
  pass(editing, 0.1);
  return strstr(text_at(editing, "/map/connections"), address) != NULL;
}

static void the_last_ten_versions_of_a_file_are_kept(void **state) {
  (void)state;
  char *path = path_in_state("things/a.1.txt");
  char *kept = NULL;
  for (int number = 0; number < 13; number++) {
    const char letter = (char)('a' + number);
    free(kept);
    assert_true(versions_replace(path, &letter, 1, &kept, NULL));
    assert_int_equal(kept != NULL, letter != 'a');
  }
  char *folder = path_folder(kept);
  char *names = file_list_names(folder, ".txt");
  assert_string_equal(names,
                      "a.1.10\na.1.11\na.1.12\na.1.3\na.1.4\na.1.5\na.1.6\na.1.7\na.1.8\na.1.9");
  char *next = NULL;
  assert_true(versions_restore(path, kept, &next, NULL));
  char *texts[] = {file_read_text(path, "", 9, NULL), file_read_text(next, "", 9, NULL)};
  assert_string_equal(texts[0], "l");
  assert_string_equal(texts[1], "m");
  char *const all[] = {path, kept, folder, names, next, texts[0], texts[1]};
  for (size_t i = 0; i < COUNT_OF(all); i++) {
    free(all[i]);
  }
}

static void edits_keep_the_sound_and_each_can_be_undone(void **state) {
  (void)state;
  EditingRig editing = open_rig("");
  assert_true(edit(&editing, "{'do': 'add', 'effect': 'Lowpass'}"));
  assert_true(edit(&editing, "{'do': 'add', 'effect': 'reverb'}"));
  assert_false(edit(&editing, "{'do': 'add', 'effect': 'Reverb'}"));
  set(&editing, "/fx/lowpass/resonance", 0.123456);
  pass(&editing, 0.2);
  assert_true(param_load(at(&editing, "/patch/changed")));
  assert_true(edit(&editing, "{'do': 'move', 'effect': 'Reverb', 'by': -1}"));
  assert_string_equal(text_at(&editing, "/patch/chain"), "Reverb -> Lowpass");
  assert_near(param_load(at(&editing, "/fx/lowpass/resonance")), 0.123456, 0);
  pass(&editing, 0.2);
  assert_false(param_load(at(&editing, "/patch/changed")));

#define CUTOFF "'effect': 'Lowpass', 'argument': 'Cutoff', "
  assert_true(edit(&editing, "{'do': 'map', " CUTOFF "'controller': 'pot0'}"));
  assert_true(edit(&editing, "{'do': 'map', " CUTOFF "'controller': 'pot1'}"));
  assert_true(edit(&editing, "{'do': 'change', " CUTOFF "'controller': 'pot0', 'combine': 'sum'}"));
  assert_true(edit(&editing, "{'do': 'change', " CUTOFF "'controller': 'pot1', 'combine': 'max'}"));
  assert_true(edit(&editing, "{'do': 'change', " CUTOFF "'controller': 'pot1', 'to': 0.5}"));
  assert_false(edit(&editing, "{'do': 'change', " CUTOFF "'controller': 'pot1', 'to': 7}"));
  assert_null(strstr(editing.refusal.text, "patch:"));
  set(&editing, "/cosmo/pot0", 0.25);
  set(&editing, "/cosmo/pot1", 0.8);
  assert_near(param_load(at(&editing, "/fx/lowpass/cutoff")), 0.4, 1e-9);

  set_text(&editing, "/patch/load", "room");
  undo(&editing, "Loaded \"room\" into the master rack");
  assert_string_equal(text_at(&editing, "/patch/chain"), "Reverb -> Lowpass");
  assert_near(param_load(at(&editing, "/fx/lowpass/cutoff")), 0.4, 1e-9);
  undo(&editing, "Put back the master rack");
  assert_string_equal(text_at(&editing, "/patch/name"), "room");
  rig_free(editing.rig);
}

static void a_replaced_or_deleted_patch_comes_back(void **state) {
  (void)state;
  EditingRig editing = open_rig("");
  assert_true(edit(&editing, "{'do': 'add', 'effect': 'Lowpass'}"));
  set_text(&editing, "/patch/save", "l2");
  set(&editing, "/patch/clear", 1);
  set_text(&editing, "/patch/save", "l2.json");
  undo(&editing, "Replaced the patch \"l2\"");
  set_text(&editing, "/patch/delete", "l2");
  assert_string_equal(text_at(&editing, "/patch/name"), "");
  undo(&editing, "Deleted the patch \"l2\"");
  set_text(&editing, "/patch/load", "l2");
  assert_string_equal(text_at(&editing, "/patch/chain"), "Lowpass");
  rig_free(editing.rig);
}

static void the_set_list_takes_single_edits_and_gets_a_song_back(void **state) {
  (void)state;
  EditingRig editing = open_rig("setlist: [a, b, a, c]");
  static const char *const edits[][2] = {
      {"{\"put\": \"d\"}", "a\nb\na\nc\nd"},
      {"{\"take\": \"b\", \"at\": 2, \"put\": \"b\", \"by\": -1}", "b\na\na\nc\nd"},
      {"{\"take\": \"a\", \"at\": 3, \"put\": \"a (bar)\", \"by\": 1}", "b\na\nc\na (bar)\nd"},
      {"{\"take\": \"c\", \"at\": 4}", "b\na\na (bar)\nd"}, // From a page that is behind.
  };
  for (size_t i = 0; i < COUNT_OF(edits); i++) {
    set_text(&editing, "/setlist/edit", edits[i][0]);
    assert_string_equal(text_at(&editing, "/setlist"), edits[i][1]);
  }
  assert_false(try_text(&editing, "/setlist/edit", edits[3][0]));
  undo(&editing, "Changed the set list");
  assert_string_equal(text_at(&editing, "/setlist"), edits[2][1]);
  rig_free(editing.rig);
}

static void undoing_a_set_brings_back_what_it_erased_and_keeps_later_work(void **state) {
  (void)state;
  EditingRig editing = open_rig("");
  set_text(&editing, "/map/save", "bare");
  learn(&editing, "/loop/1/mute", 60);
  set_text(&editing, "/map/load", "bare");
  assert_false(is_bound(&editing, "/loop/1/mute"));
  learn(&editing, "/loop/2/mute", 61);
  undo(&editing, "Loaded the mapping set \"bare\"");
  assert_true(is_bound(&editing, "/loop/1/mute") && is_bound(&editing, "/loop/2/mute"));
  set(&editing, "/map/clear", 1);
  undo(&editing, "Removed every");
  tap(&editing, 60);
  assert_true(param_load(at(&editing, "/loop/1/mute")));
  rig_free(editing.rig);
}

static void a_lesson_says_what_it_displaced_and_can_be_amended(void **state) {
  (void)state;
  EditingRig editing = open_rig("");
  learn(&editing, "/loop/1/mute tap", 60);
  learn(&editing, "/loop/1/undo double_tap", 60);
  learn(&editing, "/loop/1/erase hold", 60);
  learn(&editing, "/loop/1/freeze", 60);
  assert_string_equal(text_at(&editing, "/map/displaced"),
                      "/loop/1/mute, /loop/1/undo, /loop/1/erase");
  set_text(&editing, "/map/learn", "/loop/1/freeze hold again");
  assert_string_equal(text_at(&editing, "/map/displaced"), "/loop/1/erase");
  assert_true(is_bound(&editing, "/loop/1/undo") && is_bound(&editing, "/loop/1/freeze"));
  tap(&editing, 60);
  assert_true(param_load(at(&editing, "/loop/1/mute")));
  assert_false(param_load(at(&editing, "/loop/1/freeze")));
  set_text(&editing, "/map/forget", "/midi/1/note/60 /loop/1/undo");
  assert_true(!is_bound(&editing, "/loop/1/undo") && is_bound(&editing, "/loop/1/mute"));
  rig_free(editing.rig);
}

static void a_lesson_for_a_switch_passes_over_a_pedal_and_a_switch_in_use(void **state) {
  (void)state;
  EditingRig editing = open_rig("");
  learn(&editing, "/loop/1/record", 59);
  const unsigned long revision = param_revision(at(&editing, "/loop/1/record"));
  set_text(&editing, "/map/learn", "/loop/1/record switch only");
  for (int value = 50; value < 110; value += 10) {
    midi(&editing, 0xB0, 11, value);
  }
  assert_int_equal(param_revision(at(&editing, "/loop/1/record")), revision);
  assert_true(!is_bound(&editing, "/cc/11") && is_bound(&editing, "/note/59"));
  midi(&editing, 0xB0, 64, 127);
  midi(&editing, 0xB0, 64, 0);
  pass(&editing, 0.5);
  assert_false(is_bound(&editing, "/note/59"));
  set_text(&editing, "/map/learn", "/loop/2/record unused");
  midi(&editing, 0xB0, 64, 127);
  midi(&editing, 0xB0, 64, 0);
  assert_false(is_bound(&editing, "/loop/2/record"));
  set(&editing, "/map/learn_cancel", 1);
  midi(&editing, 0xB0, 64, 127);
  assert_true(param_load(at(&editing, "/loop/1/record")));
  rig_free(editing.rig);
}

static void a_pedal_keeps_to_values_that_can_be_played(void **state) {
  (void)state;
  EditingRig editing = open_rig("bindings: [{from: /midi/cc/3, to: /tempo/bpm}]");
  const char *const targets[] = {"/master/gain", "/tempo/bpm"};
  const double ends[][2] = {{0, 1}, {40, 240}};
  for (int i = 0; i < 2; i++) {
    set_text(&editing, "/map/learn", targets[i]);
    midi(&editing, 0xB0, 1 + i, 127);
    for (int end = 0; end < 2; end++) {
      midi(&editing, 0xB0, 1 + i, 127 * end);
      assert_near(param_load(at(&editing, targets[i])), ends[i][end], 1e-9);
    }
  }
  midi(&editing, 0xB0, 3, 2);
  assert_near(param_load(at(&editing, "/tempo/bpm")), 20, 0);
  rig_free(editing.rig);
}

static void a_filter_starts_from_the_present_value_of_its_source(void **state) {
  (void)state;
  EditingRig editing =
      open_rig("bindings:\n"
               "- {from: /cosmo/toggle0, to: /master/gain, expression: '1 - smooth(x, 8)'}\n"
               "- {from: /midi/note/60, to: /loop/1/gain, mode: latching, expression: '1 - "
               "smooth(x / 127, 8)'}\n"
               "- {from: /loop/1/life, to: /loop/2/gain, expression: 'smooth(x, 8)'}\n"
               "- {from: /midi/cc/7, to: /loop/3/gain, expression: 'smooth(x / 127, 8)'}\n");
  const double life = param_load(at(&editing, "/loop/1/life"));
  set(&editing, "/cosmo/toggle0", 1);
  set(&editing, "/loop/1/life", 1);
  rig_receive_midi(editing.rig, (const uint8_t[]){0x90, 60, 127}, 3, editing.now);
  rig_receive_midi(editing.rig, (const uint8_t[]){0xB0, 7, 100}, 3, editing.now);
  pass(&editing, 2);
  assert_near(param_load(at(&editing, "/master/gain")), 0.75, 0.01);
  assert_near(param_load(at(&editing, "/loop/1/gain")), 0.75, 0.01);
  assert_near(param_load(at(&editing, "/loop/2/gain")), life + (1 - life) / 4, 0.01);
  // Where that pedal stood before it was first heard is not known.
  assert_near(param_load(at(&editing, "/loop/3/gain")), 100.0 / 127, 0.01);
  rig_free(editing.rig);
}

static void a_gig_falls_back_when_its_files_have_gone(void **state) {
  (void)state;
  EditingRig editing =
      open_rig("model: gone.ts\npatch: gone.json\n"
               "racks: [{place: dry, patch: lost.json}, {place: loop1, patch: room}]\n"
               "set: [/fx/lowpass/cutoff 0.5, /loop/1/gain 0.5]\n"
               "idle_bindings: [/softstep/]\n"
               "bindings: [{from: /softstep/pedal, to: /loop/1/life}]");
  assert_string_equal(text_at(&editing, "/status/model"), "builtin");
  assert_string_equal(text_at(&editing, "/loop/1/patch/name"), "room");
  assert_near(param_load(at(&editing, "/loop/1/gain")), 0.5, 0);
  rig_free(editing.rig);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_last_ten_versions_of_a_file_are_kept),
      cmocka_unit_test(edits_keep_the_sound_and_each_can_be_undone),
      cmocka_unit_test(a_replaced_or_deleted_patch_comes_back),
      cmocka_unit_test(the_set_list_takes_single_edits_and_gets_a_song_back),
      cmocka_unit_test(undoing_a_set_brings_back_what_it_erased_and_keeps_later_work),
      cmocka_unit_test(a_lesson_says_what_it_displaced_and_can_be_amended),
      cmocka_unit_test(a_lesson_for_a_switch_passes_over_a_pedal_and_a_switch_in_use),
      cmocka_unit_test(a_pedal_keeps_to_values_that_can_be_played),
      cmocka_unit_test(a_filter_starts_from_the_present_value_of_its_source),
      cmocka_unit_test(a_gig_falls_back_when_its_files_have_gone),
  };
  char *folder = support_make_folder();
  setenv("XDG_STATE_HOME", folder, 1);
  setenv("XDG_DATA_HOME", folder, 1);
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  support_remove_folder(folder);
  return failures;
}
