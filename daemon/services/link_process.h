// SPDX-License-Identifier: MIT
// The program livingloop-link, which the daemon runs while it is in an Ableton Link session.
// Control thread.
#pragma once

#include "base/error.h"
#include "shim/link_messages.h"

#include <sys/types.h>

/// Start from {0}.
typedef struct {
  bool open;
  int socket;       ///< While it is open.
  pid_t child;      ///< Stays after closing, until the program has ended.
  double kill_time; ///< On clock_now, for a program that does not end when it is closed.
} LinkProcess;

/// Only once link_process_has_ended.
bool link_process_open(LinkProcess *process, Error *error);

/// Asks the program to end, and does not wait. It may be closed already.
void link_process_close(LinkProcess *process);

/// For a closed process. Call it until it is true, which takes half a second at most.
bool link_process_has_ended(LinkProcess *process);

/// Neither waits. Both close the process if the program has gone.
void link_process_send(LinkProcess *process, const LinkRequest *request);
bool link_process_read(LinkProcess *process, LinkReport *report);
