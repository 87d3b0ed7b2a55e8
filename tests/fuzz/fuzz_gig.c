// SPDX-License-Identifier: MIT
// Any bytes are a gig or a refusal that says why.
#include "base/text.h"
#include "fuzz/fuzz.h"
#include "gig/gig.h"
#include "instrument/instrument.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Error error = {""};
  char *text = text_decode(data, size, &error);
  Gig *gig = text ? gig_parse(GIG_SECTIONS, text, "fuzz", &error) : NULL;
  if (!gig && !*error.text) {
    abort();
  }
  gig_free(gig);
  free(text);
  return 0;
}
