// SPDX-License-Identifier: MIT
#include "base/log.h"

#include "base/bytes.h"
#include "base/thread.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

enum { TEXT_SIZE = 1024, KEY_SIZE = 256, MAX_KINDS = 64, MAX_WARNINGS = 24 };

typedef struct {
  char key[KEY_SIZE]; ///< Empty while unused.
  char latest[TEXT_SIZE];
  int level, written;
  unsigned long left_out;
  double heard_at, written_at;
} MessageKind;

typedef struct {
  char topic[KEY_SIZE]; ///< Of a passing one, its text.
  char text[TEXT_SIZE];
  double expiry; ///< Infinite for one that stands.
} Warning;

struct LogBook {
  pthread_mutex_t lock;
  double now, last_poll; ///< `now` counts from the first poll.
  bool was_polled;
  MessageKind kinds[MAX_KINDS];
  Warning warnings[MAX_WARNINGS]; ///< The oldest first.
  size_t warning_count;
  unsigned long revision;
};

static LogBook process_book = {PTHREAD_MUTEX_INITIALIZER};

static LogBook *lock_book(void) {
  const Guest *guest = thread_guest();
  LogBook *book = guest ? guest->log : &process_book;
  pthread_mutex_lock(&book->lock);
  return book;
}

// A terminal started by systemd inherits JOURNAL_STREAM, so compare it with the real stream.
static bool writes_to_journal(void) {
  const char *stream = getenv("JOURNAL_STREAM");
  struct stat status;
  if (!stream || fstat(STDERR_FILENO, &status) != 0) {
    return false;
  }
  char ours[64];
  snprintf(ours, sizeof ours, "%llu:%llu", (unsigned long long)status.st_dev,
           (unsigned long long)status.st_ino);
  return strcmp(stream, ours) == 0;
}

static void write_line(int level, const char *text, const char *ending) {
  if (writes_to_journal()) {
    fprintf(stderr, "<%d>%s%s\n", level, text, ending);
  } else {
    fprintf(stderr, "%s: %s%s%s\n", thread_guest() ? "livingloop" : program_invocation_short_name,
            level == LOG_WARNING ? "warning: " : "", text, ending);
  }
}

static void write_latest(LogBook *book, MessageKind *kind) {
  char count[64] = "";
  if (kind->left_out > 1) {
    snprintf(count, sizeof count, " (%lu more like this left out)", kind->left_out - 1);
  }
  if (kind->left_out > 0) {
    write_line(kind->level, kind->latest, count);
    kind->written_at = book->now;
    kind->left_out = 0;
  }
}

// When there are too many kinds, all the others count as the last.
static MessageKind *find_kind(LogBook *book, const char *text) {
  char key[KEY_SIZE] = ":";
  bool quoted = false;
  for (size_t length = 1; *text && length + 1 < KEY_SIZE; text++) {
    quoted ^= *text == '"';
    if (!quoted && !isdigit((unsigned char)*text)) {
      key[length++] = *text;
    }
  }
  MessageKind *found = &book->kinds[MAX_KINDS - 1];
  for (MessageKind *kind = book->kinds; kind < book->kinds + MAX_KINDS; kind++) {
    if (strcmp(kind->key, key) == 0) {
      return kind;
    }
    found = !*kind->key && kind < found ? kind : found;
  }
  memcpy(found->key, key, KEY_SIZE);
  return found;
}

static void write_or_count(LogBook *book, int level, const char *text) {
  MessageKind *kind = find_kind(book, text);
  snprintf(kind->latest, TEXT_SIZE, "%s", text);
  kind->level = level;
  kind->heard_at = book->now;
  kind->left_out++;
  if (kind->written < LOG_BURST) {
    kind->written++;
    write_latest(book, kind);
  }
}

static void drop_warning(LogBook *book, size_t index) {
  Warning *warning = &book->warnings[index];
  memmove(warning, warning + 1, (--book->warning_count - index) * sizeof *warning);
  book->revision++;
}

// False if it stands already.
static bool show(LogBook *book, const char *topic, const char *text, double expiry) {
  int passing = isfinite(expiry);
  for (size_t i = book->warning_count; i-- > 0;) {
    const Warning *other = &book->warnings[i];
    const bool is_same = strncmp(other->topic, topic, KEY_SIZE - 1) == 0;
    if (is_same && isinf(other->expiry) && strcmp(other->text, text) == 0) {
      return false;
    }
    if (is_same || (isfinite(other->expiry) && ++passing > LOG_MAX_PASSING)) {
      drop_warning(book, i);
    }
  }
  if (book->warning_count < MAX_WARNINGS) {
    Warning *warning = &book->warnings[book->warning_count++];
    snprintf(warning->topic, KEY_SIZE, "%s", topic);
    snprintf(warning->text, TEXT_SIZE, "%s", text);
    warning->expiry = expiry;
    book->revision++;
  }
  return true;
}

// A null `topic` is a passing message.
__attribute__((format(printf, 3, 0))) static void say(int level, const char *topic,
                                                      const char *format, va_list arguments) {
  char text[TEXT_SIZE];
  vsnprintf(text, sizeof text, format, arguments);
  // Names from files and the network must not forge a line or steer the terminal.
  for (char *letter = text; *letter; letter++) {
    if ((unsigned char)*letter < ' ' || *letter == '\x7f') {
      *letter = ' ';
    }
  }
  LogBook *book = lock_book();
  if (level == LOG_DEBUG) {
    write_line(level, text, "");
  } else if (level == LOG_INFO || show(book, topic ? topic : text, text,
                                       topic ? INFINITY : book->now + LOG_SHOWN_SECONDS)) {
    write_or_count(book, level, text);
  }
  pthread_mutex_unlock(&book->lock);
}

void log_error(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(LOG_ERR, NULL, format, arguments);
  va_end(arguments);
}

void log_warning(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(LOG_WARNING, NULL, format, arguments);
  va_end(arguments);
}

void log_info(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(LOG_INFO, NULL, format, arguments);
  va_end(arguments);
}

void log_debug(const char *format, ...) {
  if (getenv("LIVINGLOOP_DEBUG")) {
    va_list arguments;
    va_start(arguments, format);
    say(LOG_DEBUG, NULL, format, arguments);
    va_end(arguments);
  }
}

void log_standing(const char *topic, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(LOG_WARNING, topic, format, arguments);
  va_end(arguments);
}

bool log_withdraw(const char *start) {
  LogBook *book = lock_book();
  const size_t before = book->warning_count;
  for (size_t i = before; i-- > 0;) {
    if (strncmp(book->warnings[i].topic, start, strlen(start)) == 0) {
      drop_warning(book, i);
    }
  }
  const bool any = book->warning_count < before;
  pthread_mutex_unlock(&book->lock);
  return any;
}

char *log_warnings(void) {
  Bytes lines = {0};
  LogBook *book = lock_book();
  for (size_t i = book->warning_count; i-- > 0;) {
    bytes_put(&lines, book->warnings[i].text, strlen(book->warnings[i].text));
    bytes_put(&lines, "\n", i > 0);
  }
  pthread_mutex_unlock(&book->lock);
  bytes_put(&lines, "", 1);
  return (char *)lines.data;
}

unsigned long log_warnings_revision(void) {
  LogBook *book = lock_book();
  const unsigned long revision = book->revision;
  pthread_mutex_unlock(&book->lock);
  return revision;
}

void log_poll(double now) {
  LogBook *book = lock_book();
  book->now += book->was_polled ? fmax(now - book->last_poll, 0) : 0;
  book->last_poll = now;
  book->was_polled = true;
  for (MessageKind *kind = book->kinds; kind < book->kinds + MAX_KINDS; kind++) {
    if (book->now >= kind->written_at + LOG_REPEAT_SECONDS) {
      write_latest(book, kind);
    }
    if (book->now >= kind->heard_at + LOG_REPEAT_SECONDS) {
      *kind->key = '\0';
      kind->written = 0;
    }
  }
  for (size_t i = book->warning_count; i-- > 0;) {
    if (book->warnings[i].expiry <= book->now) {
      drop_warning(book, i);
    }
  }
  pthread_mutex_unlock(&book->lock);
}

static void write_last_counts(LogBook *book) {
  pthread_mutex_lock(&book->lock);
  for (MessageKind *kind = book->kinds; kind < book->kinds + MAX_KINDS; kind++) {
    write_latest(book, kind);
  }
  pthread_mutex_unlock(&book->lock);
}

LogBook *log_book_new(void) {
  LogBook *book = calloc(1, sizeof *book);
  if (book) {
    pthread_mutex_init(&book->lock, NULL);
  }
  return book;
}

void log_book_free(LogBook *book) {
  if (book) {
    write_last_counts(book);
    pthread_mutex_destroy(&book->lock);
    free(book);
  }
}

__attribute__((destructor)) static void close_process_book(void) {
  write_last_counts(&process_book);
}
