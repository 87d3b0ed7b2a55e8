// SPDX-License-Identifier: MIT
// What /router/N says of its connections, and what it asks the bus for their sake. Control thread.
#pragma once

#include "network/bus/properties.h"
#include "network/paper/announcer.h"

/// Start from {node, announcer, PROPERTY_ALL}.
typedef struct {
  BusNode *node;
  Announcer *announcer;
  unsigned modified; ///< The Property bits that /modified is to carry; 0 for no message.
} Reports;

/// Posts /router/N/VERB. Takes over `draft`.
void reports_tell(Reports *reports, const char *verb, lo_message draft);

/// Posts `connected`, or `bound` for a binding.
void reports_tell_made(Reports *reports, const Connection *connection);
void reports_tell_gone(Reports *reports, const Connection *connection);
void reports_hear_router(Reports *reports, RouterEvent event, const Connection *connection);

/// router_modify, of which only the Property bits in `which` are reported.
bool reports_modify(Reports *reports, Connection *connection, const ConnectionSpec *spec,
                    unsigned which, Error *error);

/// Gives the remote ends that have no range the one that their device has announced.
bool reports_fill_ranges(const Reports *reports, ConnectionSpec *spec);

/// Looks for the devices and ranges that connections lack.
void reports_review(Reports *reports);
