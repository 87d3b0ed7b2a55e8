// SPDX-License-Identifier: MIT
// Events files: `SECONDS ADDRESS [ARGUMENT...]` or `SECONDS midi HEX...` on each line, and `#`
// comments. Any thread but the real-time ones.
#pragma once

#include "base/bytes.h"
#include "param/param.h"

/// The first line of a recorded performance. Those of format 1 have none.
#define EVENTS_PERFORMANCE_START "0.000000 /performance/format "
#define EVENTS_PERFORMANCE_HEADER EVENTS_PERFORMANCE_START "3\n"

typedef struct {
  double time;   ///< Seconds from the start.
  int line;      ///< In its file, from 1.
  char *address; ///< Null for MIDI.
  double *numbers;
  size_t count;
  char *text; ///< The one argument that is not a number, or null.
  char
      *spelling; ///< Its first number as it was written, for an address that takes a name; or null.
  bool is_button_release; ///< Its one argument is written as the float 0.0, which names nothing.
  uint8_t *midi;          ///< One whole message.
  size_t midi_size;
} Event;

/// Sorted by time, and by line within one time. Owns its events; start from {0}.
typedef struct {
  Event *events;
  size_t count;
  bool is_performance; ///< It was recorded, so every event worked when it was played.
} EventList;

bool events_load(const char *path, EventList *list, Error *error);

/// The same from UTF-8 text; `path` only places errors.
bool events_parse(const char *text, const char *path, EventList *list, Error *error);

void events_clear(EventList *list);

/// Parses `ADDRESS [ARGUMENT...]` with no time. Pair with event_clear, also after a failure.
bool event_parse_command(const char *command, Event *event, Error *error);
void event_clear(Event *event);

/// Appends the line that events_parse reads back as this message at `time`.
void events_format_message(Bytes *text, double time, const char *address,
                           const ParamMessage *message);
