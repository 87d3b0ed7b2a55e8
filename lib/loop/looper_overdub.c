// SPDX-License-Identifier: MIT
// An overdub or a multiply, from its press to the undo step that it becomes.
#include "loop/looper_state.h"

enum { PAST_SECONDS = 4 }; // How far back a press or a release may be dated.
// A multiply that starts or ends within this share of a lap from its top is meant for the top.
static const double LAP_SLACK = 0.125;

static LayerWriting writing_for(Looper *looper, const Loop *loop) {
  return (LayerWriting){&looper->log, &loop->switching.motions, &looper->pages,
                        &looper->layer_interpolator, loop->controls.loss};
}

static int64_t recent(const Looper *looper, int64_t at) {
  return larger(at, looper_position(looper) - (int64_t)PAST_SECONDS * looper->sizes.rate);
}

static void log_motion(LoopSwitching *switching, const Playhead *playhead, int64_t position) {
  motion_log_add(&switching->motions,
                 (Motion){position,
                          playhead_place(playhead, position) + (double)switching->motions_offset,
                          playhead_motion(playhead, position)->speed});
}

static int64_t lap_at(double place, int64_t length, double slack) {
  return (int64_t)floor(place / (double)length + slack);
}

void overdub_begin(Looper *looper, Loop *loop, const LooperCommand *command) {
  LoopSwitching *switching = &loop->switching;
  Version *under = loop_present(loop);
  Version *version = fits_new_version(looper, loop);
  LayerPages *table = version ? layer_pages_new(&looper->pages) : NULL;
  if (!table) {
    version_drop(version, &looper->jobs);
    return;
  }
  const int64_t at = recent(looper, command->at);
  const bool multiplies = command->action == LOOPER_MULTIPLY;
  const int64_t top = multiplies ? under->length * lap_at(playhead_place(&under->playhead, at),
                                                          under->length, LAP_SLACK)
                                 : 0;
  // The loop may have started after the log was last written, or before it was known to.
  if (under->playhead.after.since <= at || switching->motions.end == 0) {
    log_motion(switching, &under->playhead, at);
  }
  version->length = under->length;
  version->channels = (int)larger(under->channels, input_sources(command->source).channels);
  version->rank = under->rank;
  version->playhead = under->playhead;
  version->decay = under->decay;
  version->under = held_share(under);
  version->layer = (Layer){.table = table,
                           .input = command->source,
                           .channels = input_sources(command->source).channels,
                           .origin = switching->motions_offset + top,
                           .period = multiplies ? MOST_TAKE_SAMPLES : under->length,
                           .low = INT64_MAX,
                           .high = INT64_MIN,
                           .pressed = at,
                           .released = INT64_MAX,
                           .written = at};
  version->layer_start = -top;
  switching->overdub = version;
  switching->taking = LOOP_OVERDUBBING;
  switching->input = command->source;
  switching->pressed = at;
}

void overdub_cancel(Looper *looper, Loop *loop) {
  version_drop(loop->switching.overdub, &looper->jobs);
  loop->switching.overdub = NULL;
  loop->switching.taking = LOOP_EMPTY;
}

// Gives a multiply its length. The lap in which it began becomes the first of the new one.
static void lengthen(const Looper *looper, Loop *loop, Version *version, double released) {
  LoopSwitching *switching = &loop->switching;
  Playhead *playhead = &version->playhead;
  const int64_t lap = version->length;
  const int64_t at = version->layer.pressed;
  const double pressed =
      motion_place(motion_log_at(&switching->motions, at), at) - (double)switching->motions_offset;
  const int64_t first = lap_at(fmin(pressed, released), lap, LAP_SLACK);
  const int64_t most = looper_longest_take(looper, version->algorithm->id) / lap;
  const int64_t laps =
      larger(smaller(lap_at(fmax(pressed, released), lap, 1.0 - LAP_SLACK) - first, most), 1);
  const int64_t top = first * lap;
  version->length = laps * lap;
  version->layer_start += top;
  switching->motions_offset += top;
  playhead->before.place -= (double)top;
  playhead->after.place -= (double)top;
  playhead->origin += top;
  if (playhead->beats > 0.0 && looper->beat.size > 0.0) {
    const int64_t now = looper_heard_position(looper);
    const double played = (double)(now - playhead->origin) / (double)lap;
    playhead->first_beat +=
        playhead->beats *
        round((beat_at(&looper->beat, now) - playhead->first_beat) / playhead->beats - played);
  }
  playhead->beats *= (double)laps;
}

void overdub_end(Looper *looper, Loop *loop, int64_t at) {
  LoopSwitching *switching = &loop->switching;
  Version *version = switching->overdub;
  at = recent(looper, at);
  if (at - switching->pressed < looper->sizes.shortest_take) {
    overdub_cancel(looper, loop);
    return;
  }
  const LayerWriting writing = writing_for(looper, loop);
  layer_release(&version->layer, &writing, at);
  version->under->pins++;
  transport_fall(looper, loop, version, at);
  const Motion *motion = playhead_motion(&version->playhead, at);
  if (version->layer.period != version->length) {
    lengthen(looper, loop, version, motion_place(motion, at));
  }
  const bool backward = motion->speed < 0.0;
  const int64_t place = (int64_t)(backward ? ceil : floor)(motion_place(motion, at));
  UnderLayer *under = &version->under_layer;
  *under = (UnderLayer){looper_arranges(looper, loop), version->decay, loop->controls.loss,
                        backward, place};
  under->decay.place += version->playhead.shift;
  // The sound runs ahead of the input, and may have made a fall that the release came before.
  under->decay.fallen = version->decay.fell_at > at ? version->decay.before : version->decay.fallen;
  // The new version is as loud as the loop had become, and next falls a lap after the release.
  version->decay =
      (Decay){.place = wrapped(place - version->playhead.shift, version->length), .fell_at = at};
  switching->overdub = NULL;
  switching->taking = LOOP_EMPTY;
  undo_push(&switching->undo, version, &looper->jobs);
  fits_await(looper, version);
}

static void write_layer(Looper *looper, Loop *loop, Version *version, int64_t input_end) {
  const LayerWriting writing = writing_for(looper, loop);
  // The last of the input is left, since the filter for other speeds looks ahead.
  if (!layer_write(&version->layer, &writing, input_end - INTERPOLATOR_REACH - 2)) {
    looper_notify(looper, LOOPER_TAKE_LOST, loop);
  }
}

void overdub_write(Looper *looper, Loop *loop, int64_t input_end) {
  LoopSwitching *switching = &loop->switching;
  const Version *playing = loop_playing(loop);
  const int64_t now = looper_heard_position(looper);
  if (playing) {
    const int64_t jump = playing->playhead.after.since;
    log_motion(switching, &playing->playhead, now);
    if (jump > now && jump < now + looper->sizes.block_size) {
      log_motion(switching, &playing->playhead, jump);
    }
  }
  for (Version *version = looper->unfitted; version; version = version->next_unfitted) {
    if (version->loop == loop->index && version->under &&
        version->layer.written < version->layer.released) {
      write_layer(looper, loop, version, input_end);
    }
  }
  if (switching->overdub) {
    write_layer(looper, loop, switching->overdub, input_end);
  }
}
