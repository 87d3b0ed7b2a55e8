// SPDX-License-Identifier: MIT
// The soundcheck's state, and its examinations. Main thread.
#pragma once

#include "gig/gig.h"
#include "rig/rig_settings.h"

#include <jack/jack.h>

typedef enum { VERDICT_OK, VERDICT_WARNING, VERDICT_FAILURE } Verdict;

typedef struct {
  const Gig *gig;
  double listen_seconds;
  bool daemon_runs;
  bool got_priority; ///< The soundcheck's own JACK callback ran in real time.
  int counts[VERDICT_FAILURE + 1];
} Checkup;

const JackSettings *checkup_jack(const Checkup *checkup);

/// Prints one finding. `remedy` is null when there is nothing to do.
void checkup_report(Checkup *checkup, Verdict verdict, const char *subject, const char *remedy,
                    const char *format, ...) PRINTF_LIKE(5);

/// Sets `daemon_runs`, so it comes first.
void examine_osc_port(Checkup *checkup);

void examine_controller(Checkup *checkup);

/// Sets `got_priority`, so it comes before the rights.
void examine_jack_and_input(Checkup *checkup);

/// Reports on the gig's wires and on what feeds the running daemon. Returns the port that the
/// guitar is on, or null; the caller frees it.
char *examine_wires(Checkup *checkup, jack_client_t *client);

void examine_realtime_rights(Checkup *checkup);
void examine_governor(Checkup *checkup);

/// Sets up the whole gig, and times its model.
void examine_gig_and_model(Checkup *checkup);
