// SPDX-License-Identifier: MIT
// Whether the gig loads, and whether its model fits this machine.
#include "engine/block/calibrate.h"
#include "engine/engine.h"
#include "instrument/gig_check.h"
#include "scene/setlist_part.h"
#include "tools/commands/doctor/checkup.h"

// Shares of a block's length. The rest is for the fits, the effects and the machine's moods.
static const double EASY_LOAD = 0.5;
static const double MOST_LOAD = 0.85;

static void examine_model(Checkup *checkup, Codec *codec, size_t loops) {
  const CodecInfo *info = &codec->info;
  const double load =
      calibrate_block_cost(codec, 1, loops) * info->sample_rate / (double)info->block;
  const Verdict verdict = load < EASY_LOAD   ? VERDICT_OK
                          : load < MOST_LOAD ? VERDICT_WARNING
                                             : VERDICT_FAILURE;
  checkup_report(checkup, verdict, "model",
                 verdict == VERDICT_OK
                     ? NULL
                     : "lower loops.count, set `precision: half`, or choose a smaller model",
                 "%s with %zu loops takes %.0f%% of one core (%s engine)", info->name, loops,
                 100 * load, info->engine);
}

void examine_gig_and_model(Checkup *checkup) {
  Error error;
  Rig *rig = gig_check(gig_copy(checkup->gig), &error);
  const size_t loops = rig ? (size_t)engine_loop_count(rig_engine(rig)) : 0;
  if (rig && !setlist_check(rig, &error)) {
    checkup_report(checkup, VERDICT_FAILURE, "set list", NULL, "%s", error.text);
  }
  rig_free(rig);
  const CodecRequest request = {gig_section(checkup->gig, &codec_settings), 1, loops};
  Codec *codec = loops > 0 ? codec_open(&request, &error) : NULL;
  if (codec) {
    examine_model(checkup, codec, loops);
  } else {
    checkup_report(checkup, VERDICT_FAILURE, "gig", NULL, "%s", error.text);
  }
  codec_free(codec);
}
