// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "fixtures/support.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static void a_failed_write_leaves_the_old_file(void **state) {
  (void)state;
  char *folder = support_make_folder();
  char *path = mem_format("%s/new/folder/a.scene", folder);
  Error error;
  assert_true(file_replace(path, "old", 3, &error));

  struct rlimit before;
  getrlimit(RLIMIT_FSIZE, &before);
  signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max});
  const bool replaced = file_replace(path, "much longer", 11, &error);
  setrlimit(RLIMIT_FSIZE, &before);
  assert_false(replaced);
  assert_contains(error.text, "free some space");

  Bytes contents = {0};
  assert_true(file_read(path, "scene", 100, &contents, &error));
  assert_int_equal(contents.size, 3);
  assert_memory_equal(contents.data, "old", 3);
  free(contents.data);
  free(path);
  support_remove_folder(folder);
}

static void an_endless_file_is_refused(void **state) {
  (void)state;
  Bytes contents = {0};
  Error error;
  assert_false(file_read("/dev/zero", "gig file", 2048, &contents, &error));
  assert_contains(error.text, "limit of 2 KiB");
  free(contents.data);
}

static void a_name_cannot_leave_its_folder(void **state) {
  (void)state;
  assert_true(path_check_name("Caf\xC3\xA9 set 2.1", NULL));
  static const char *const refused[] = {"", "..", "../x", "a/b", "a\\b", ".x", "a\nb", "\xFF"};
  for (size_t i = 0; i < COUNT_OF(refused); i++) {
    assert_false(path_check_name(refused[i], NULL));
  }
}

static bool check_repeated(const char *letter, size_t count, Error *error) {
  char name[400] = "x";
  for (size_t i = 1; i < count; i++) {
    memcpy(name + strlen(name), letter, strlen(letter) + 1);
  }
  return path_check_name(name, error);
}

static void a_name_is_measured_in_characters(void **state) {
  (void)state;
  Error error;
  assert_true(check_repeated("\u00E9", 64, NULL));
  assert_true(check_repeated("\u591C", 64, NULL));
  assert_false(check_repeated("\u00E9", 65, &error));
  assert_contains(error.text, "1 to 64 characters");
  assert_true(text_is_utf8(error.text, strlen(error.text)));
  assert_false(check_repeated("\U0001F3B8", 64, &error));
  assert_contains(error.text, "240 bytes");
}

static void paths_resolve_against_their_folder_or_home(void **state) {
  (void)state;
  setenv("HOME", "/home/player", 1);
  static const char *const cases[][2] = {
      {"a b.ts", "/gigs/a b.ts"}, {"/a.ts", "/a.ts"}, {"~/a.ts", "/home/player/a.ts"}};
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    char *path = path_resolve("/gigs", cases[i][0]);
    assert_string_equal(path, cases[i][1]);
    free(path);
  }
}

static void a_reader_stops_at_the_end(void **state) {
  (void)state;
  Bytes bytes = {0};
  bytes_put_u32(&bytes, 0x04030201);
  assert_memory_equal(bytes.data, "\1\2\3\4", 4);
  ByteReader reader = {bytes.data, bytes.size};
  assert_null(bytes_take(&reader, SIZE_MAX / 2 + 1, 2));
  assert_true(reader.failed);
  free(bytes.data);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_failed_write_leaves_the_old_file),
      cmocka_unit_test(an_endless_file_is_refused),
      cmocka_unit_test(a_name_cannot_leave_its_folder),
      cmocka_unit_test(a_name_is_measured_in_characters),
      cmocka_unit_test(paths_resolve_against_their_folder_or_home),
      cmocka_unit_test(a_reader_stops_at_the_end),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
