// SPDX-License-Identifier: MIT
// What one page or OSCQuery client has yet to be told. A newer value replaces an older one, so a
// slow viewer skips frames and costs no memory. Main thread.
//
// A page gets JSON, at least four times a second. All but "problem" is there only if it changed:
//
//   {"problem": why the daemon cannot be reached, or "", "table": [Entry...],
//    "values": {ADDRESS: [VALUE...]}, "bus": see network.h, "errors": [TEXT...],
//    "setup": see setup_link.h}
//
// It sends {"set": ADDRESS, "values": [VALUE] or []}, {"request": KIND, "router": NAME,
// "words": [WORD...]} for the mapping manager, {"setup": true, false or a choice} to open, close or
// answer the setup, or {} to show that it is still there.
#pragma once

#include "base/bytes.h"
#include "tools/panel/mirror.h"
#include "tools/panel/setup_link.h"

#include <jansson.h>

typedef struct {
  bool is_page;
  bool is_local; ///< On this machine, and so allowed to write the gig.
  void (*wake)(void *socket);
  void *socket;
  SetupLink *setup; ///< While a page shows the Setup view.

  // Objects that serve as sets of addresses.
  json_t *held;      ///< The switches that it holds down, each with the input that it named.
  json_t *written;   ///< Addresses that it was the last to set, so that refusals find it.
  json_t *listening; ///< An OSCQuery client's LISTEN commands.
  json_t *changed;

  json_t *news; ///< The rest of a page's next message, or null.
  bool table_changed;
  int silent_polls; ///< Since a page last spoke.
} Viewer;

Viewer *viewer_new(bool is_page, void (*wake)(void *socket), void *socket);
void viewer_free(Viewer *viewer);

void viewer_note_table(Viewer *viewer);
void viewer_note_value(Viewer *viewer, const Param *param);

/// These reach pages only. `bus` is shared, not taken.
void viewer_note_bus(Viewer *viewer, json_t *bus);
void viewer_note_error(Viewer *viewer, const char *text);
void viewer_note_setup(Viewer *viewer, json_t *state); ///< Takes the reference.
void viewer_note_pulse(Viewer *viewer);

/// Appends the next message. False if there is none.
bool viewer_next_message(Viewer *viewer, const Mirror *mirror, Bytes *message, bool *binary);
