// SPDX-License-Identifier: MIT
// Setup's edits to a gig's text, in each way that people write YAML.
#include "base/mem.h"
#include "fixtures/support.h"
#include "tools/client/setup/yaml_edit.h"

#include <stdlib.h>

typedef struct {
  const char *before, *after;
} TextChange;

static void check(const TextChange *changes, size_t count, void (*edit)(char **text)) {
  for (size_t i = 0; i < count; i++) {
    char *text = mem_copy_text(changes[i].before);
    edit(&text);
    assert_string_equal(text, changes[i].after);
    free(text);
  }
}

static void set_key(char **text) {
  yaml_edit_set(text, "a.b", "new");
}

static void a_key_is_set_where_it_is_or_added(void **state) {
  (void)state;
  static const TextChange changes[] = {
      {"", "a:\n  b: new\n"},
      {"# Só this.", "# Só this.\na:\n  b: new\n"},
      {"x: é # ü\na:\n    b: 'old'  # Why.\n", "x: é # ü\na:\n    b: new  # Why.\n"},
      {"a:\n    c: 1 # One.\n# Next.\nx: 2", "a:\n    c: 1 # One.\n    b: new\n# Next.\nx: 2"},
      {"a:\nx: 2\n", "a:\n  b: new\nx: 2\n"},
      {"a:\n  b:\n  c: 1\n", "a:\n  b: new\n  c: 1\n"},
      {"a: {}\n", "a: {b: new}\n"},
      {"a: {c: 1, b: old}\n", "a: {c: 1, b: new}\n"},
      {"{x: 1}", "{a: {b: new}, x: 1}"},
      {"---\nx: 1\n...\n", "---\nx: 1\na:\n  b: new\n...\n"},
      {"x: |\n  one\n  two\na: {}\n", "x: |\n  one\n  two\na: {b: new}\n"},
      {"a:\n  c: |\n    one\nx: 1\n", "a:\n  c: |\n    one\n  b: new\nx: 1\n"},
      {"a: &shared {c: 1}\n", "a: &shared {b: new, c: 1}\n"},
      {"a: &shared\n  c: 1\n", "a: &shared\n  c: 1\n  b: new\n"},
      {"x: &one 1\ny: *one\n", "x: &one 1\ny: *one\na:\n  b: new\n"},
      {"a: [", "a: ["},
  };
  check(changes, COUNT_OF(changes), set_key);
}

static void add_both_ends(char **text) {
  yaml_edit_add(text, "a", "last", false);
  yaml_edit_add(text, "a", "first", true);
}

static void items_are_added_in_the_style_of_their_list(void **state) {
  (void)state;
  static const TextChange changes[] = {
      {"x: 1\n", "x: 1\na:\n  - first\n  - last\n"},
      {"a: []\n", "a:\n  - first\n  - last\n"},
      {"a: [x,\n  y,\n ]\n", "a: [first, x,\n  y, last,\n ]\n"},
      {"a:\n- x: 1\n  y: 2 # Two.\nb: 1", "a:\n- first\n- x: 1\n  y: 2 # Two.\n- last\nb: 1"},
      {"a:\n  -\n    x: 1", "a:\n  - first\n  -\n    x: 1\n  - last"},
      {"{b: 1}", "{a: [first, last], b: 1}"},
  };
  check(changes, COUNT_OF(changes), add_both_ends);
}

static void remove_second(char **text) {
  yaml_edit_remove(text, "a", 1);
}

static void remove_first(char **text) {
  yaml_edit_remove(text, "a", 0);
}

static void an_item_goes_and_its_neighbours_stay(void **state) {
  (void)state;
  static const TextChange seconds[] = {
      {"a: [x, y, z]", "a: [x, z]"},
      {"a: [x, {y: 1}] # End.", "a: [x] # End."},
      {"a: [x, # One,\n  y]", "a: [x, # One,\n  ]"},
      {"a:\n  - x\n  - y: 1\n    z: 2\n  # Stays.\n  - w\n", "a:\n  - x\n  # Stays.\n  - w\n"},
      {"a: [x]", "a: [x]"},
  };
  check(seconds, COUNT_OF(seconds), remove_second);
  static const TextChange firsts[] = {
      {"a:\n  - x\nb: 1\n", "b: 1\n"},
      {"a:\n  # Stays.\n  - x\nb: 1\n", "  # Stays.\nb: 1\n"},
      {"{a: [x], b: 1}", "{b: 1}"},
  };
  check(firsts, COUNT_OF(firsts), remove_first);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_key_is_set_where_it_is_or_added),
      cmocka_unit_test(items_are_added_in_the_style_of_their_list),
      cmocka_unit_test(an_item_goes_and_its_neighbours_stay),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
