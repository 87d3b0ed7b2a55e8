// SPDX-License-Identifier: MIT
// What the switches do to a loop.
#include "loop/looper_state.h"

#include <string.h>

static void cancel(Track *track) {
  track->recording = false;
  overdub_drop(track);
}

static void play_on(Track *track) {
  track->stopped = false;
  track->stops_at = INT64_MAX;
}

static void erase(Looper *looper, Track *track) {
  cancel(track);
  play_on(track);
  looper->revision += track_content(track)->id != 0;
  undo_push(&track->undo, &(Content){0}, &looper->discarded);
}

static void press(Track *track, const LooperCommand *command) {
  track->recording = true;
  track->source = command->source;
  track->pressed_at = command->at;
  memset(track->led, 0, sizeof track->led);
}

// A new take follows the older ones, except those that followed it while it was played.
static int64_t rank_of(Looper *looper, const Track *track, int64_t length) {
  int64_t last = 0;
  int64_t first_led = INT64_MAX;
  for (size_t other = 0; other < looper->shape.loops; other++) {
    const int64_t rank = track_content(&looper->tracks[other])->rank;
    last = rank > last ? rank : last;
    first_led = track->led[other] > length / 3 && rank < first_led ? rank : first_led;
  }
  return first_led < INT64_MAX ? first_led - 1 : last + 1;
}

// Whole steps of the grid, or whole beats if one step is too long.
static int64_t longest_on_grid(const Looper *looper, const LooperCommand *command) {
  const double longest = (double)looper->shape.longest_take;
  const double step =
      command->step > longest && command->on_beat ? looper->beat.size : command->step;
  return llround(step > 0.0 && step <= longest ? step * floor(longest / step) : longest);
}

// False if the outcome depends on input that is yet to come.
static bool release(Looper *looper, size_t loop, const LooperCommand *command, int64_t input_end) {
  const Shape *shape = &looper->shape;
  Track *track = &looper->tracks[loop];
  if (command->source != LOOPER_ANY_SOURCE && command->source != track->source) {
    return true;
  }
  if (!track->recording) {
    return !track->overdubbed || overdub_end(looper, loop, command->at, input_end);
  }
  const int64_t end = command->at;
  if (end - track->pressed_at < shape->shortest_take) {
    erase(looper, track);
    looper_notify(looper, LOOPER_TAKE_SHORT, loop);
    return true;
  }
  const bool trimmed = end - track->pressed_at > shape->longest_take;
  const int64_t start = trimmed ? end - longest_on_grid(looper, command) : track->pressed_at;
  const bool early = track->source == LOOPER_MICRO_SOURCE && shape->algorithm == LOOPER_LIVING;
  const int64_t sooner = early ? looper->round_trip : 0;
  const Cut cut = tape_cut(shape, track->source, start - sooner, end - sooner, looper->lead);
  if (tape_has_gap(&looper->tape, shape, &cut)) {
    track->recording = false;
    looper_notify(looper, LOOPER_TAKE_LOST, loop);
    return true;
  }
  const int64_t known = end < input_end ? end : input_end;
  // A take shorter than the lead would have to sound input that has not arrived.
  if (known < end && end - start < looper->lead) {
    return false;
  }
  if (!tape_reaches(&looper->tape, shape, track->source, start, known, looper->silence_level)) {
    if (known < end) {
      return false;
    }
    erase(looper, track);
    looper_notify(looper, LOOPER_TAKE_SILENT, loop);
    return true;
  }
  track_rewind_reel(track, end);
  track->recording = false;
  play_on(track);
  Content content = {.id = ++looper->last_id,
                     .playhead.origin = end,
                     .rank = rank_of(looper, track, end - start),
                     .cut = cut};
  if (command->on_beat && looper->beat.size > 0.0) {
    content.beats = fmax(round((double)(end - start) / looper->beat.size), 1.0);
    content.first_beat = looper_beat_at(looper, end);
  }
  undo_push(&track->undo, &content, &looper->discarded);
  track->stepped_id = content.id;
  track->next_block = cut.first_block + (int64_t)cut.size.blocks;
  looper_notify(looper, trimmed ? LOOPER_TAKE_TRIMMED : LOOPER_TAKE_KEPT, loop);
  return true;
}

static void undo(Looper *looper, size_t loop) {
  Track *track = &looper->tracks[loop];
  if (track->recording || track->overdubbed) {
    cancel(track);
  } else if (track->undo.present > 0) {
    track->undo.present--;
    looper->revision++;
  } else {
    looper_notify(looper, LOOPER_NOTHING_TO_UNDO, loop);
  }
}

static void redo(Looper *looper, size_t loop) {
  Track *track = &looper->tracks[loop];
  if (!track->recording && !track->overdubbed && track->undo.present < track->undo.last) {
    track->undo.present++;
    looper->revision++;
  } else {
    looper_notify(looper, LOOPER_NOTHING_TO_REDO, loop);
  }
}

// What can be undone or redone starts over too, so that it comes back in time.
static void restart(Looper *looper, Track *track, int64_t at) {
  track_rewind_reel(track, at);
  for (int step = 0; step <= track->undo.last; step++) {
    Content *content = &track->undo.contents[step];
    Playhead *playhead = &content->playhead;
    if (step == track->undo.present && track_is_playing(track)) {
      playhead->home = -wrapped(at - playhead->origin, content->cut.size.length);
      playhead_jump(playhead, looper_heard_position(looper), at, playhead->home);
    } else {
      *playhead = (Playhead){at};
    }
    content->first_beat =
        looper->beat.size > 0.0 ? looper_beat_at(looper, at) : content->first_beat;
  }
  play_on(track);
}

// These first end whatever the loop is taking in.
static bool run_after_release(Looper *looper, size_t loop, const LooperCommand *command,
                              int64_t input_end) {
  Track *track = &looper->tracks[loop];
  const bool holds = command->action == LOOPER_PRESS || command->action == LOOPER_OVERDUB;
  if (holds && (track->recording || track->overdubbed)) {
    if (track->source != command->source) {
      looper_notify(looper, LOOPER_LOOP_BUSY, loop);
    }
    if (track->source != command->source || track->recording == (command->action == LOOPER_PRESS)) {
      return true;
    }
  }
  if (command->action == LOOPER_STOP && track->overdubbed && !track->stopped) {
    track->stops_at = command->at; // The sound need not wait for the last of the input.
  }
  LooperCommand ending = *command;
  ending.source = LOOPER_ANY_SOURCE;
  if (!release(looper, loop, &ending, input_end)) {
    return false;
  }
  const bool empty = track_content(track)->id == 0;
  if (command->action == LOOPER_PRESS || (holds && empty)) {
    press(track, command);
  } else if (command->action == LOOPER_STOP) {
    track->stops_at = empty || track->stopped ? INT64_MAX : command->at;
    looper->revision += !empty;
  } else if (!empty && (command->action == LOOPER_RESTART || track->stopped)) {
    restart(looper, track, command->at);
    looper->revision++;
  }
  return command->action != LOOPER_OVERDUB || empty || overdub_begin(looper, loop, command);
}

static bool run(Looper *looper, size_t loop, const LooperCommand *command, int64_t input_end) {
  switch (command->action) {
  case LOOPER_PRESS:
  case LOOPER_OVERDUB:
  case LOOPER_STOP:
  case LOOPER_RESTART:
    return run_after_release(looper, loop, command, input_end);
  case LOOPER_RELEASE:
    return release(looper, loop, command, input_end);
  case LOOPER_CANCEL:
    cancel(&looper->tracks[loop]);
    break;
  case LOOPER_ERASE:
    erase(looper, &looper->tracks[loop]);
    break;
  case LOOPER_UNDO:
    undo(looper, loop);
    break;
  case LOOPER_REDO:
    redo(looper, loop);
    break;
  }
  return true;
}

void commands_run(Looper *looper, size_t loop, int64_t input_end) {
  const Shape *shape = &looper->shape;
  Ring *commands = looper->tracks[loop].commands;
  // A living loop acts in the block that is heard at the command's time. The paper's does not run
  // ahead, so it acts in the block that takes in that time.
  const int64_t due = input_end + (shape->algorithm == LOOPER_LIVING ? looper->lead : 1);
  const int64_t earliest =
      looper->block * shape->block_size - (int64_t)TAPE_PAST_SECONDS * shape->rate;
  LooperCommand command;
  while (ring_peek(commands, &command, 1) && command.at < due) {
    command.at = command.at > earliest ? command.at : earliest;
    if (!run(looper, loop, &command, input_end)) {
      return;
    }
    ring_read(commands, NULL, 1);
  }
}

bool looper_command(Looper *looper, const LooperCommand *command) {
  const bool has_source =
      command->action == LOOPER_PRESS || command->action == LOOPER_OVERDUB ||
      (command->action == LOOPER_RELEASE && command->source != LOOPER_ANY_SOURCE);
  if (command->loop < 0 || (size_t)command->loop >= looper->shape.loops ||
      (has_source && (command->source < 0 || command->source >= LOOPER_INPUTS))) {
    return false;
  }
  return ring_write(looper->tracks[command->loop].commands, command, 1);
}

size_t looper_command_room(const Looper *looper, int loop) {
  return ring_writable(looper->tracks[loop].commands);
}

bool looper_next_notice(Looper *looper, LooperNotice *notice) {
  return ring_read(looper->notices, notice, 1);
}

const char *looper_notice_text(LooperNoticeKind kind) {
  switch (kind) {
  case LOOPER_TAKE_KEPT:
    return "recorded";
  case LOOPER_TAKE_TRIMMED:
    return "the take was too long, so its end was kept; loops.max_take sets the limit";
  case LOOPER_TAKE_SILENT:
    return "erased by a silent take; if you were playing, check the input or lower loops.silence";
  case LOOPER_TAKE_SHORT:
    return "erased by a tap";
  case LOOPER_TAKE_LOST:
    return "the take was lost, because earlier ones were still being fitted; lighten the load";
  case LOOPER_LOOP_BUSY:
    return "another input is recording it; wait for that take to end";
  case LOOPER_TOO_LONG_TO_OVERDUB:
    return "it is too long to overdub; raise loops.max_take";
  case LOOPER_NOT_ENCODED:
    return "the model's file could not be opened again, so this take plays without the model; put "
           "the file back, and record again";
  case LOOPER_NOTHING_TO_UNDO:
    return "nothing to undo";
  case LOOPER_NOTHING_TO_REDO:
    return "nothing to redo";
  case LOOPER_FIT_REPEATED:
    return "OpenBLAS gave a wrong result, so the fit was repeated without it; update OpenBLAS, or "
           "name an older processor in OPENBLAS_CORETYPE";
  }
  return "";
}
