// SPDX-License-Identifier: MIT
#include "base/text.h"
#include "patch/describe.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void describe_every_way(const Patch *patch) {
  char *written = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&written, &size);
  char *wiring = describe_wiring(patch, "");
  if (!stream || !wiring) {
    abort();
  }
  describe_as_graph(patch, stream);
  describe_as_csd(patch, "Effects", stream, NULL);
  fclose(stream);
  free(wiring);
  free(written);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Error error = {""};
  char *text = text_decode(data, size, &error);
  Patch *patch = text ? patch_parse(text, "patch", &error) : NULL;
  if (patch) {
    describe_every_way(patch);
  } else if (!*error.text) {
    abort();
  }
  patch_free(patch);
  free(text);
  return 0;
}
