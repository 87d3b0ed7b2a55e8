// SPDX-License-Identifier: MIT
#include "loop/core/splicer.h"

#include <string.h>

void splicer_run(Splicer *splicer, const float *fresh, float *output, size_t count) {
  for (int i = 0; i < SPLICE; i++) {
    splicer->rest[i] += (splicer->expected[i] - fresh[i]) * splicer_old_share(i);
  }
  memcpy(splicer->expected, fresh + count, sizeof splicer->expected);
  memcpy(output, fresh, count * sizeof *output);
  const size_t used = count < SPLICE ? count : SPLICE;
  for (size_t i = 0; i < used; i++) {
    output[i] += splicer->rest[i];
  }
  memmove(splicer->rest, splicer->rest + used, (SPLICE - used) * sizeof(float));
  memset(splicer->rest + SPLICE - used, 0, used * sizeof(float));
}
