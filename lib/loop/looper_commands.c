// SPDX-License-Identifier: MIT
// What the switches do to a loop. A command may wait for input that has yet to come, but never for
// the worker.
#include "loop/looper_state.h"

#include <string.h>

static const double LONGEST_DROPOUT_SECONDS = 0.06;

// The beat at which a command acts. A dropout may have moved an outside clock since the command was
// quantised, and it must still fall on the beat that it was meant for.
static double beat_of(const Looper *looper, const LooperCommand *command, int64_t at) {
  const double beat = beat_at(&looper->beat, at);
  const double seconds_off = fabs(beat - round(beat)) * looper->beat.size / looper->sizes.rate;
  return command->on_beat && seconds_off < LONGEST_DROPOUT_SECONDS ? round(beat) : beat;
}

static bool is_held(LooperAction action) {
  return action == LOOPER_PRESS || action == LOOPER_OVERDUB || action == LOOPER_MULTIPLY;
}

static void erase(Looper *looper, Loop *loop) {
  overdub_cancel(looper, loop);
  loop->switching.stops_at = INT64_MAX;
  looper->revision += loop_present(loop) != NULL;
  undo_push(&loop->switching.undo, NULL, &looper->jobs);
}

static void press(LoopSwitching *switching, const LooperCommand *command) {
  switching->taking = LOOP_RECORDING;
  switching->input = command->source;
  switching->pressed = command->at;
  memset(switching->led, 0, sizeof switching->led);
}

// A new take follows the older ones, except those that followed it while it was played.
static int64_t rank_of(const Looper *looper, const Loop *loop, int64_t length) {
  int64_t last = 0;
  int64_t first_led = INT64_MAX;
  for (size_t other = 0; other < looper->sizes.loops; other++) {
    const Version *version = loop_present(&looper->loops[other]);
    const int64_t rank = version ? version->rank : 0;
    last = larger(rank, last);
    first_led = loop->switching.led[other] > length / 3 ? smaller(rank, first_led) : first_led;
  }
  return first_led < INT64_MAX ? first_led - 1 : last + 1;
}

// Whole steps of the grid, or whole beats if one step is too long.
static int64_t longest_on_grid(const Looper *looper, const LooperCommand *command, double longest) {
  const double step =
      command->step > longest && command->on_beat ? looper->beat.size : command->step;
  return llround(step > 0.0 && step <= longest ? step * floor(longest / step) : longest);
}

static void keep_take(Looper *looper, Loop *loop, const LooperCommand *command, int64_t start) {
  LoopSwitching *switching = &loop->switching;
  const int64_t end = command->at;
  const bool plays_lap = loop->algorithm->plays_lap;
  const int64_t sooner =
      plays_lap && switching->input == LOOPER_MICRO_SOURCE ? looper->round_trip : 0;
  Version *version = fits_new_version(looper, loop);
  switching->taking = LOOP_EMPTY;
  if (!version) {
    return;
  }
  version->length = end - start;
  version->channels = input_sources(switching->input).channels;
  version->rank = rank_of(looper, loop, end - start);
  version->cut = input_log_cut(&looper->log, switching->input, start - sooner, end - sooner,
                               plays_lap, looper->lead);
  version->decay.fell_at = end;
  playhead_start(&version->playhead, end, loop_speed(loop));
  if (command->on_beat && looper->beat.size > 0.0) {
    // The tempo may have changed during the take. One that was trimmed has lost some of its beats.
    const bool is_counted = command->beats > 0 && start == switching->pressed;
    version->playhead.beats =
        is_counted ? command->beats : fmax(round((double)(end - start) / looper->beat.size), 1.0);
    version->playhead.first_beat = beat_of(looper, command, end);
  }
  switching->stops_at = INT64_MAX;
  undo_push(&switching->undo, version, &looper->jobs);
  fits_await(looper, version);
  looper_notify(looper,
                looper->log.lost_until > start ? LOOPER_TAKE_LOST
                : start > switching->pressed   ? LOOPER_TAKE_TRIMMED
                                               : LOOPER_TAKE_KEPT,
                loop);
}

// False if the outcome depends on input that is yet to come.
static bool end_take(Looper *looper, Loop *loop, const LooperCommand *command, int64_t input_end) {
  const LoopSwitching *switching = &loop->switching;
  const int64_t end = command->at;
  if (end - switching->pressed < looper->sizes.shortest_take) {
    erase(looper, loop);
    looper_notify(looper, LOOPER_TAKE_SHORT, loop);
    return true;
  }
  const int64_t longest = looper_longest_take(looper, loop->algorithm->id);
  const int64_t start = end - switching->pressed > longest
                            ? end - longest_on_grid(looper, command, (double)longest)
                            : switching->pressed;
  const int64_t known = smaller(end, input_end);
  const bool loud =
      start < known && input_log_is_loud(&looper->log, switching->input, start, known);
  // A take shorter than the lead would have to sound input that has not arrived.
  if (known < end && (!loud || end - start < looper->lead)) {
    return false;
  }
  if (loud) {
    keep_take(looper, loop, command, start);
  } else {
    erase(looper, loop);
    looper_notify(looper, LOOPER_TAKE_SILENT, loop);
  }
  return true;
}

static bool release(Looper *looper, Loop *loop, const LooperCommand *command, int64_t input_end) {
  const LoopSwitching *switching = &loop->switching;
  if (command->source != LOOPER_ANY_SOURCE && command->source != switching->input) {
    return true;
  }
  if (switching->taking == LOOP_OVERDUBBING) {
    overdub_end(looper, loop, command->at);
  }
  return switching->taking != LOOP_RECORDING || end_take(looper, loop, command, input_end);
}

static void undo(Looper *looper, Loop *loop) {
  UndoStack *stack = &loop->switching.undo;
  if (loop->switching.taking != LOOP_EMPTY) {
    overdub_cancel(looper, loop);
  } else if (stack->present > 0) {
    stack->present--;
    looper->revision++;
  } else {
    looper_notify(looper, LOOPER_NOTHING_TO_UNDO, loop);
  }
}

static void redo(Looper *looper, Loop *loop) {
  UndoStack *stack = &loop->switching.undo;
  if (loop->switching.taking == LOOP_EMPTY && stack->present < stack->last) {
    stack->present++;
    looper->revision++;
  } else {
    looper_notify(looper, LOOPER_NOTHING_TO_REDO, loop);
  }
}

static void travel(Looper *looper, Loop *loop, bool forward) {
  const Version *base = version_base(loop_present(loop));
  if (base && base->fit && base->algorithm->travel && base->algorithm->travel(base->fit, forward)) {
    looper->revision++;
  } else {
    looper_notify(looper, forward ? LOOPER_NO_LATER_LAP : LOOPER_NO_EARLIER_LAP, loop);
  }
}

// What can be undone or redone starts over too, so that it comes back in time.
static void restart(Looper *looper, Loop *loop, const LooperCommand *command) {
  const int64_t at = command->at;
  Version *versions[LOOP_MOST_VERSIONS];
  for (size_t i = loop_versions(loop, versions); i-- > 0;) {
    Playhead *playhead = &versions[i]->playhead;
    if (versions[i] == loop_playing(loop)) {
      playhead_move(playhead, looper_heard_position(looper), (Motion){at, 0.0, loop_speed(loop)});
      playhead->origin = at;
      playhead->shift = 0;
    } else {
      playhead_start(playhead, at, loop_speed(loop));
    }
    playhead->first_beat =
        looper->beat.size > 0.0 ? beat_of(looper, command, at) : playhead->first_beat;
  }
  loop->switching.stops_at = INT64_MAX;
  looper->revision++;
}

// These first end whatever the loop is taking in.
static bool run_after_release(Looper *looper, Loop *loop, const LooperCommand *command,
                              int64_t input_end) {
  LoopSwitching *switching = &loop->switching;
  const bool holds = is_held(command->action);
  if (holds && switching->taking != LOOP_EMPTY) {
    if (switching->input != command->source) {
      looper_notify(looper, LOOPER_LOOP_BUSY, loop);
      return true;
    }
    if ((switching->taking == LOOP_RECORDING) == (command->action == LOOPER_PRESS)) {
      return true;
    }
  }
  LooperCommand ending = *command;
  ending.source = LOOPER_ANY_SOURCE;
  if (!release(looper, loop, &ending, input_end)) {
    return false;
  }
  const LoopState state = loop_state(loop);
  if (command->action == LOOPER_PRESS || (holds && state == LOOP_EMPTY)) {
    press(switching, command);
  } else if (command->action == LOOPER_STOP) {
    switching->stops_at = state == LOOP_PLAYING ? command->at : switching->stops_at;
    looper->revision += state != LOOP_EMPTY;
  } else if (state != LOOP_EMPTY) {
    if (!holds || switching->stops_at != INT64_MAX) {
      restart(looper, loop, command);
    }
    if (holds) {
      overdub_begin(looper, loop, command);
    }
  }
  return true;
}

static bool run(Looper *looper, Loop *loop, const LooperCommand *command, int64_t input_end) {
  switch (command->action) {
  case LOOPER_PRESS:
  case LOOPER_OVERDUB:
  case LOOPER_MULTIPLY:
  case LOOPER_STOP:
  case LOOPER_RESTART:
    return run_after_release(looper, loop, command, input_end);
  case LOOPER_RELEASE:
    return release(looper, loop, command, input_end);
  case LOOPER_CANCEL:
    overdub_cancel(looper, loop);
    break;
  case LOOPER_ERASE:
    erase(looper, loop);
    break;
  case LOOPER_UNDO:
    undo(looper, loop);
    break;
  case LOOPER_REDO:
    redo(looper, loop);
    break;
  case LOOPER_BACK:
  case LOOPER_FORWARD:
    travel(looper, loop, command->action == LOOPER_FORWARD);
    break;
  }
  return true;
}

void commands_run(Looper *looper, Loop *loop, int64_t input_end) {
  Ring *commands = loop->switching.commands;
  // A loop that plays a lap acts in the block that is heard at the command's time. The paper's does
  // not run ahead, so it acts in the block that takes in that time.
  const int64_t due = input_end + (loop->algorithm->plays_lap ? looper->lead : 1);
  const int64_t earliest =
      looper_position(looper) - (int64_t)LOOPER_PAST_SECONDS * looper->sizes.rate;
  LooperCommand command;
  while (ring_peek(commands, &command, 1) && command.at < due) {
    command.at = larger(command.at, earliest);
    if (!run(looper, loop, &command, input_end)) {
      return;
    }
    ring_read(commands, NULL, 1);
  }
}

bool looper_command(Looper *looper, const LooperCommand *command) {
  const bool has_source = is_held(command->action) || (command->action == LOOPER_RELEASE &&
                                                       command->source != LOOPER_ANY_SOURCE);
  if (command->loop < 0 || (size_t)command->loop >= looper->sizes.loops ||
      (has_source && (command->source < 0 || command->source >= LOOPER_INPUTS))) {
    return false;
  }
  return ring_write(looper->loops[command->loop].switching.commands, command, 1);
}

size_t looper_command_room(const Looper *looper, int loop) {
  return ring_writable(looper->loops[loop].switching.commands);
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
    return "some of the input was lost, because memory ran out; close other programs";
  case LOOPER_LOOP_BUSY:
    return "another input is recording it; wait for that take to end";
  case LOOPER_NOTHING_TO_UNDO:
    return "nothing to undo";
  case LOOPER_NOTHING_TO_REDO:
    return "nothing to redo";
  case LOOPER_NO_EARLIER_LAP:
    return "it cannot go further back";
  case LOOPER_NO_LATER_LAP:
    return "it cannot go further forward";
  case LOOPER_FIT_REPEATED:
    return "OpenBLAS gave a wrong result, so the fit was repeated without it; update OpenBLAS, or "
           "name an older processor in OPENBLAS_CORETYPE";
  }
  return "";
}
