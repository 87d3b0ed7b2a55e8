// SPDX-License-Identifier: MIT
// Takes in the shared tempo, and notices when its beat is started again or put somewhere else.
#include "loop/looper_state.h"

static const double LEAP_SECONDS = 0.04; // A beat that has moved further than this has leapt.

// Counts each loop's bars afresh: from the top if the song restarts, or else from where it plays.
static void recount_bars(Looper *looper, bool restarts) {
  const double bar = looper->beat.bar;
  for (const Loop *loop = looper->loops; loop < looper->loops + looper->sizes.loops; loop++) {
    Version *versions[LOOP_MOST_VERSIONS];
    for (size_t i = loop_versions(loop, versions); i-- > 0;) {
      Playhead *playhead = &versions[i]->playhead;
      const double playing = beat_at(&looper->beat, playhead->origin);
      // A take that began on a bar line may have been a hair early.
      playhead->first_beat -= bar * (restarts ? floor(playhead->first_beat / bar + 0.01)
                                              : round((playhead->first_beat - playing) / bar));
    }
  }
}

void looper_set_beat(Looper *looper, const LooperBeat *beat) {
  const LooperBeat before = looper->beat;
  const double heard = (double)looper_heard_position(looper);
  looper->beat = *beat;
  if (beat->size <= 0.0) {
    return;
  }
  if (before.size <= 0.0 || beat->starts != before.starts) {
    looper->beat_leaps++;
    recount_bars(looper, before.size > 0.0);
    return;
  }
  // The tempo names any bar line, but the loops count their beats from one and the same.
  const double expected = (heard - before.downbeat) / before.size;
  const double moved = remainder((heard - beat->downbeat) / beat->size - expected, beat->bar);
  looper->beat.downbeat = heard - (expected + moved) * beat->size;
  looper->beat_leaps += fabs(moved) * beat->size > LEAP_SECONDS * looper->sizes.rate;
}
