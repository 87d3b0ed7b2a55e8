// SPDX-License-Identifier: MIT
#include "base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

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

__attribute__((format(printf, 2, 0))) static void write_line(int level, const char *format,
                                                             va_list arguments) {
  char text[1024];
  vsnprintf(text, sizeof text, format, arguments);
  // Names from files and the network must not forge a line or steer the terminal.
  for (char *letter = text; *letter; letter++) {
    if ((unsigned char)*letter < ' ' || *letter == '\x7f') {
      *letter = ' ';
    }
  }
  if (writes_to_journal()) {
    fprintf(stderr, "<%d>%s\n", level, text);
  } else {
    fprintf(stderr, "%s: %s%s\n", program_invocation_short_name,
            level == LOG_WARNING ? "warning: " : "", text);
  }
}

void log_error(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_line(LOG_ERR, format, arguments);
  va_end(arguments);
}

void log_warning(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_line(LOG_WARNING, format, arguments);
  va_end(arguments);
}

void log_info(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_line(LOG_INFO, format, arguments);
  va_end(arguments);
}

void log_debug(const char *format, ...) {
  if (getenv("LIVINGLOOP_DEBUG")) {
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_DEBUG, format, arguments);
    va_end(arguments);
  }
}
