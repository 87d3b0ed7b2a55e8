// SPDX-License-Identifier: MIT
// What mapping tools ask of /router/N. Control thread.
#pragma once

#include "network/paper/reports.h"

/// A mapping set on its way to or from the disk.
typedef struct {
  const char *reply; ///< "saved" or "loaded"; null while there is none.
  char address[64];  ///< Of the request.
  char name[BUS_MAX_NAME + 1];
  struct sockaddr_in asker;
} SetRequest;

/// Start from {node, reports}.
typedef struct {
  BusNode *node;
  Reports *reports;
  SetRequest set;
} Requests;

void requests_hear(Requests *requests, const OscMessage *message);

/// Answers for a set once the table says how it went.
void requests_hear_table(Requests *requests, ParamEvent event, const Param *param,
                         const ParamMessage *message);
