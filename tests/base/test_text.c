// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"
#include "fixtures/support.h"

#include <stdlib.h>

#define SAVED(bytes)                                                                               \
  { (bytes), sizeof(bytes) - 1 }

static void every_encoding_gives_the_same_text(void **state) {
  (void)state;
  static const struct {
    const char *bytes;
    size_t size;
  } forms[] = {
      SAVED("x \xC3\xA9\xE2\x82\xAC\ny"),
      SAVED("\xEF\xBB\xBFx \xC3\xA9\xE2\x82\xAC\r\ny"),
      SAVED("x \xE9\x80\ry"),
      SAVED("\xFF\xFEx\0 \0\xE9\0\xAC\x20\r\0\n\0y\0"),
      SAVED("\xFE\xFF\0x\0 \0\xE9\x20\xAC\0\n\0y"),
      SAVED("x\0 \0\xE9\0\xAC\x20\n\0y\0"),
  };
  for (size_t i = 0; i < COUNT_OF(forms); i++) {
    char *text = text_decode(forms[i].bytes, forms[i].size, NULL);
    assert_non_null(text);
    assert_string_equal(text, "x \xC3\xA9\xE2\x82\xAC\ny");
    free(text);
  }
}

static void binary_is_not_text(void **state) {
  (void)state;
  static const char wave[] = "RIFF\x24\0\0\0WAVEfmt \x10\0\0\0";
  Error error;
  assert_null(text_decode(wave, sizeof wave - 1, &error));
  assert_contains(error.text, "text");
}

static void numbers_are_read_as_typed_or_not_at_all(void **state) {
  (void)state;
  double number = 0;
  assert_true(text_to_number(" -0,25 ", &number));
  assert_near(number, -0.25, 0);
  assert_true(text_to_number("+1e3", &number));
  assert_near(number, 1000, 0);
  static const char *const refused[] = {"", "1,000", "nan", "inf", "0x10", "1e999", "1 2", "5s"};
  for (size_t i = 0; i < COUNT_OF(refused); i++) {
    assert_false(text_to_number(refused[i], &number));
  }
}

static void a_misspelt_boolean_is_an_error(void **state) {
  (void)state;
  bool value = true;
  Error error;
  assert_true(text_to_bool("OFF", &value, &error));
  assert_false(value);
  assert_false(text_to_bool("flase", &value, &error));
  assert_contains(error.text, "\"false\"");
}

static void only_a_near_word_is_suggested(void **state) {
  (void)state;
  static const char *const words[] = {"life", "coupling", "context", NULL};
  assert_string_equal(suggest_among("Copling", words), "coupling");
  assert_null(suggest_among("reverb", words));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_encoding_gives_the_same_text),
      cmocka_unit_test(binary_is_not_text),
      cmocka_unit_test(numbers_are_read_as_typed_or_not_at_all),
      cmocka_unit_test(a_misspelt_boolean_is_an_error),
      cmocka_unit_test(only_a_near_word_is_suggested),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
