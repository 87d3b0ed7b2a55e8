// SPDX-License-Identifier: MIT
#include "instrument/gig_fallback.h"

#include "base/log.h"
#include "codec/codec.h"
#include "patch/patch_part.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

void gig_fall_back(Gig *gig, bool warn) {
  if (warn) {
    log_withdraw("missing/");
  }
  const char *model = ((const CodecSettings *)gig_section(gig, &codec_settings))->model;
  if (strcmp(model, "builtin") != 0 && access(model, R_OK) != 0) {
    if (warn) {
      log_standing("missing/model",
                   "builtin plays in place of the model %s: %s; put the file back, or choose "
                   "another model in Setup",
                   model, strerror(errno));
    }
    gig_override(gig, "model", "builtin", NULL);
  }
  patch_leave_out_unreadable(gig, warn);
}
