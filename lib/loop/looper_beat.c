// SPDX-License-Identifier: MIT
// Holds quantised loops to the beat. A loop always plays at its true pitch; it skips or repeats a
// little just before each cell, so that the cell starts where the beat has it.
#include "loop/looper_state.h"

// A beat that has moved further than this has been started again or put somewhere else.
static const double LEAP_SECONDS = 0.04;
// The error that is let pass. An attack hides a splice, and a held note does not.
static const double SLACK_SECONDS = 0.001;
static const double HELD_SLACK_SECONDS = 0.003;

// Counts each loop's bars afresh: from the top if the song restarts, or else from where it plays.
static void recount_bars(Looper *looper, bool restarts) {
  const double bar = looper->beat.bar;
  for (Track *track = looper->tracks; track < looper->tracks + looper->shape.loops; track++) {
    for (Content *content = track->undo.contents;
         content <= track->undo.contents + track->undo.last; content++) {
      const double playing =
          looper_beat_at(looper, content->playhead.origin - content->playhead.home);
      // A take that began on a bar line may have been a hair early.
      content->first_beat -= bar * (restarts ? floor(content->first_beat / bar + 0.01)
                                             : round((content->first_beat - playing) / bar));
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
  looper->beat_leaps += fabs(moved) * beat->size > LEAP_SECONDS * looper->shape.rate;
}

void track_keep_beat(Looper *looper, Track *track) {
  Content *content = track_content(track);
  Playhead *playhead = &content->playhead;
  const int64_t heard = looper_heard_position(looper);
  const Shape *shape = &looper->shape;
  if (content->beats == 0.0 || looper->beat.size <= 0.0) {
    return;
  }
  const Material *material = &track_voice(track)->living->material;
  const int64_t length = content->cut.size.length;
  const int64_t now = heard + shape->decoder_ahead;
  const int64_t at = now - playhead->origin + playhead->home;
  const double wanted = (looper_beat_at(looper, now) - content->first_beat) / content->beats;
  const double behind = remainder(wanted * (double)length - (double)at, (double)length);
  const bool lost = content->beat_leaps != looper->beat_leaps || fabs(behind) > shape->rate ||
                    heard - content->kept_beat_at > shape->block_size + shape->rate / 4;
  content->beat_leaps = looper->beat_leaps;
  content->kept_beat_at = heard;
  if (lost && fabs(behind) > SLACK_SECONDS * shape->rate) {
    playhead_move_home(playhead, heard, heard, llround(behind));
  }
  if (lost || playhead->jump_at > heard) {
    return;
  }
  const int64_t within = wrapped(at + SPLICE, length);
  const size_t index = material_cell_at(material, within);
  const Cell *cell = &material->cells[index];
  const bool hidden = index + 1 == material->cell_count || cell[1].attack;
  const double distance = (double)(cell->start + cell->length - within + SPLICE);
  const double time = (distance - behind) * content->beats * looper->beat.size / (double)length;
  // Going back further would play the cell's attack again.
  const double skip = fmax(distance - time, -0.6 * (double)cell->length);
  const int64_t until = llround(fmin(time, distance)) - SPLICE;
  if (until < shape->block_size &&
      fabs(skip) > (hidden ? SLACK_SECONDS : HELD_SLACK_SECONDS) * shape->rate) {
    playhead_move_home(playhead, heard, now + (until > 0 ? until : 0), llround(skip));
  }
}
