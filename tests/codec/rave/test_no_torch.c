// SPDX-License-Identifier: MIT
#include "codec/codec.h"
#include "fixtures/support.h"

static void a_model_file_is_refused_with_the_remedy(void **state) {
  (void)state;
  const CodecSettings settings = {"guitar.ts"};
  Error error;
  assert_null(codec_open(&(CodecRequest){&settings, 1, 5}, &error));
  assert_contains(error.text, "guitar.ts: this livingloop was built without libtorch");
  assert_contains(error.text, "libtorch-dev");
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_model_file_is_refused_with_the_remedy)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
