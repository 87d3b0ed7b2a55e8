// SPDX-License-Identifier: MIT
// Messages for the player, one line each on standard error. Under systemd they carry the journal's
// level prefix. Any thread but the real-time ones.
//
// Messages that differ only in numbers and quoted names are of one kind. After LOG_BURST of a kind,
// the rest are counted, and the latest is written with that count once every LOG_REPEAT_SECONDS.
//
// Errors and warnings also reach the panel and `livingloop status`, so each names its remedy.
#pragma once

#include "base/error.h"

enum {
  LOG_BURST = 10,
  LOG_REPEAT_SECONDS = 10,
  LOG_SHOWN_SECONDS = 60, ///< For which an error or a warning stays among log_warnings,
  LOG_MAX_PASSING = 4,    ///< unless so many newer ones have come.
};

/// The messages and warnings of one guest (see thread.h). All other threads share the process's.
typedef struct LogBook LogBook;

/// Null if memory has run out, since the host's own thread calls it.
LogBook *log_book_new(void);
void log_book_free(LogBook *book);

void log_error(const char *format, ...) PRINTF_LIKE(1);
void log_warning(const char *format, ...) PRINTF_LIKE(1);
void log_info(const char *format, ...) PRINTF_LIKE(1);

/// Shown only when the environment has LIVINGLOOP_DEBUG, and never left out.
void log_debug(const char *format, ...) PRINTF_LIKE(1);

/// A warning about a state, which stands until it is withdrawn or `topic` gets another text. It is
/// written only when it changes, so it may be repeated at every look.
void log_standing(const char *topic, const char *format, ...) PRINTF_LIKE(2);

/// Ends the standing warnings whose topics start so, and the passing ones whose texts do. False if
/// there were none.
bool log_withdraw(const char *start);

/// The present warnings, a line each: the newest first. The caller frees it.
char *log_warnings(void);

/// Changes whenever log_warnings would.
unsigned long log_warnings_revision(void);

/// Tells the time, in seconds on any steady clock, and writes the counts that are due. A program
/// that never calls it has them written when it ends.
void log_poll(double now);
