// SPDX-License-Identifier: MIT
// The soundcheck's state, and its examinations. Main thread.
#pragma once

#include "gig/gig.h"

typedef enum { VERDICT_OK, VERDICT_WARNING, VERDICT_FAILURE } Verdict;

typedef struct {
  const Gig *gig;
  double listen_seconds;
  bool daemon_runs;
  int counts[VERDICT_FAILURE + 1];
} Checkup;

/// Prints one finding. `remedy` is null when there is nothing to do.
void checkup_report(Checkup *checkup, Verdict verdict, const char *subject, const char *remedy,
                    const char *format, ...) PRINTF_LIKE(5);

/// Sets `daemon_runs`, so it comes first.
void examine_osc_port(Checkup *checkup);

void examine_controller(Checkup *checkup);
void examine_jack_and_input(Checkup *checkup);
void examine_realtime_rights(Checkup *checkup);
void examine_governor(Checkup *checkup);

/// Sets up the whole gig, and times its model.
void examine_gig_and_model(Checkup *checkup);
