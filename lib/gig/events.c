// SPDX-License-Identifier: MIT
#include "gig/events.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_EVENTS_BYTES = 64 << 20, MAX_MIDI_BYTES = 1024 };
static const double MAX_SECONDS = 7 * 24 * 3600;

typedef struct {
  char *text; ///< Null at the end of the line.
  bool quoted;
} Word;

// Unescapes in place the text that starts after a quote. Returns what follows the closing quote.
static char *take_quoted(char *text, char quote) {
  char *out = text;
  for (char *in = text; *in; in++) {
    if (*in == quote) {
      *out = '\0';
      return in + 1;
    }
    const bool escaped = *in == '\\' && quote == '"' && in[1] && strchr("\"\\n", in[1]);
    in += escaped;
    *out++ = escaped && *in == 'n' ? '\n' : *in;
  }
  return NULL;
}

// Cuts the next word out of the line at `cursor`.
static bool take_word(char **cursor, Word *word, Error *error) {
  char *start = *cursor + strspn(*cursor, " \t\f\v");
  *word = (Word){0};
  if (*start == '"' || *start == '\'') {
    *word = (Word){.text = start + 1, .quoted = true};
    *cursor = take_quoted(start + 1, *start);
    return *cursor || error_set(error, "a quote is not closed; add the closing quote");
  }
  if (*start && *start != '#') {
    char *end = start + strcspn(start, " \t\f\v#");
    *cursor = end + (*end && *end != '#');
    *end = '\0';
    word->text = start;
  }
  return true;
}

// The bytes in a message with this status, or 0 for system exclusive.
static size_t midi_length(uint8_t status) {
  if (status < 0xF0) {
    return status >= 0xC0 && status < 0xE0 ? 2 : 3;
  }
  static const size_t system_common[] = {0, 2, 3, 2};
  return status <= 0xF3 ? system_common[status - 0xF0] : 1;
}

static bool check_midi(const uint8_t *bytes, size_t size, Error *error) {
  if (size == 0 || bytes[0] < 0x80) {
    return error_set(error, "MIDI starts with a status byte from 80 to FF; write it like B0 2C 7F");
  }
  const size_t length = midi_length(bytes[0]);
  if (length == 0 && bytes[size - 1] != 0xF7) {
    return error_set(error, "this system exclusive message has no end; finish it with F7");
  }
  if (length != 0 && size != length) {
    return error_set(error,
                     "a MIDI message that starts with %02X has %zu bytes, not %zu; write "
                     "one whole message to a line",
                     bytes[0], length, size);
  }
  for (size_t i = 1; i < size - (length == 0); i++) {
    if (bytes[i] >= 0x80) {
      return error_set(error, "%02X is not a MIDI data byte; write 00 to 7F, in hex", bytes[i]);
    }
  }
  return true;
}

static bool parse_midi(char *cursor, Event *event, Error *error) {
  uint8_t bytes[MAX_MIDI_BYTES];
  size_t size = 0;
  Word word;
  while (take_word(&cursor, &word, error)) {
    if (!word.text) {
      event->midi = mem_copy(bytes, size);
      event->midi_size = size;
      return check_midi(bytes, size, error);
    }
    char *end = NULL;
    const unsigned long byte = strtoul(word.text, &end, 16);
    if (!isxdigit((unsigned char)*word.text) || *end || byte > 0xFF) {
      return error_set(error, "\"%.40s\" is not a byte in hex; write it like B0 2C 7F", word.text);
    }
    if (size == MAX_MIDI_BYTES) {
      return error_set(error, "the MIDI message is too long; keep it within %d bytes",
                       MAX_MIDI_BYTES);
    }
    bytes[size++] = (uint8_t)byte;
  }
  return false;
}

static bool add_argument(Event *event, Word word, Error *error) {
  double number = 0;
  // A first argument in quotes stays text, so that "007" can name a scene. The table still reads
  // it as a number where it needs one.
  const bool first = event->count == 0 && !event->text;
  if (!(word.quoted && first) && text_to_number(word.text, &number)) {
    if (event->count == PARAM_MAX_NUMBERS) {
      return error_set(error, "there are too many values; give at most %d", PARAM_MAX_NUMBERS);
    }
    event->numbers = mem_grow(event->numbers, event->count, sizeof number);
    event->numbers[event->count++] = number;
    // A controller sends the scene 1 as 1.0, but 01 is a name of its own.
    if (first && (number != floor(number) || !strpbrk(word.text, ".,"))) {
      event->spelling = mem_copy_text(word.text);
    }
    event->is_button_release = first && number == 0 && strchr(word.text, '.');
  } else if (first) {
    event->text = mem_copy_text(word.text);
  } else {
    return error_set(error,
                     "\"%.40s\" is not a number; put a name that has spaces in quotes, and "
                     "# before a comment",
                     word.text);
  }
  return true;
}

static bool parse_command(char *cursor, Event *event, Error *error) {
  Word word;
  if (!take_word(&cursor, &word, error)) {
    return false;
  }
  if (word.text && strcasecmp(word.text, "midi") == 0) {
    return parse_midi(cursor, event, error);
  }
  if (!word.text || word.text[0] != '/') {
    return error_set(error,
                     "expected an address or \"midi\", not \"%.40s\"; write it like "
                     "/loop/1/record 1",
                     word.text ? word.text : "");
  }
  event->address = mem_copy_text(word.text);
  while (take_word(&cursor, &word, error)) {
    if (!word.text) {
      return true;
    }
    if (!add_argument(event, word, error)) {
      return false;
    }
  }
  return false;
}

bool event_parse_command(const char *command, Event *event, Error *error) {
  char *copy = mem_copy_text(command);
  *event = (Event){0};
  const bool parsed = parse_command(copy, event, error);
  free(copy);
  return parsed;
}

void event_clear(Event *event) {
  free(event->address);
  free(event->numbers);
  free(event->text);
  free(event->spelling);
  free(event->midi);
  *event = (Event){0};
}

static bool parse_line(char *cursor, int line, EventList *list, Error *error) {
  Word word;
  if (!take_word(&cursor, &word, error)) {
    return false;
  }
  if (!word.text) {
    return true;
  }
  double time = 0;
  if (!text_to_number(word.text, &time) || time < 0 || time > MAX_SECONDS) {
    return error_set(error,
                     "\"%.40s\" is not a time; start the line with seconds from 0 to %.0f, "
                     "such as 2.5",
                     word.text, MAX_SECONDS);
  }
  list->events = mem_grow(list->events, list->count, sizeof(Event));
  Event *event = &list->events[list->count++];
  *event = (Event){.time = time, .line = line};
  return parse_command(cursor, event, error);
}

static int compare_events(const void *left, const void *right) {
  const Event *a = left;
  const Event *b = right;
  if (a->time != b->time) {
    return a->time < b->time ? -1 : 1;
  }
  return a->line - b->line;
}

// A performance starts with every stored control. Before format 3, loops had no morph and no form.
static void complete_earlier_performance(const char *text, EventList *list) {
  if (strstr(text, "\n0.000000 /loop/1/keep_level ") && strstr(text, "\n0.000000 /auto/pick ") &&
      !strstr(text, "\n0.000000 /loop/1/morph ")) {
    parse_line((char[]){"0 /loop/*/{morph,form,hold} 0"}, 1, list, NULL);
  }
}

bool events_parse(const char *text, const char *path, EventList *list, Error *error) {
  char *copy = mem_copy_text(text);
  char *rest = copy;
  bool parsed = true;
  list->is_performance =
      strncmp(text, EVENTS_PERFORMANCE_START, strlen(EVENTS_PERFORMANCE_START)) == 0 &&
      strchr(text, '\n');
  if (list->is_performance) {
    strrchr(copy, '\n')[1] = '\0'; // A crash may have cut the last line short.
  }
  complete_earlier_performance(text, list);
  for (int line = 1; parsed && rest; line++) {
    parsed = parse_line(strsep(&rest, "\n"), line, list, error) ||
             error_prefix(error, "%s:%d: ", path, line);
  }
  free(copy);
  if (!parsed) {
    events_clear(list);
  } else if (list->count > 0) {
    qsort(list->events, list->count, sizeof(Event), compare_events);
  }
  return parsed;
}

bool events_load(const char *path, EventList *list, Error *error) {
  char *resolved = path_resolve(NULL, path);
  char *text = file_read_text(resolved, "events file", MAX_EVENTS_BYTES, error);
  const bool loaded = text && events_parse(text, resolved, list, error);
  free(text);
  free(resolved);
  return loaded;
}

void events_clear(EventList *list) {
  for (size_t i = 0; i < list->count; i++) {
    event_clear(&list->events[i]);
  }
  free(list->events);
  *list = (EventList){0};
}
