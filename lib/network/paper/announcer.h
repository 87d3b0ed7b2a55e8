// SPDX-License-Identifier: MIT
// How the paper's device and router speak: on the bus, and to whoever asks at the data port.
// Control thread.
#pragma once

#include "network/bus/node.h"

/// Start from {node}.
typedef struct {
  BusNode *node;
  struct sockaddr_in asker; ///< Who asked at the data port, while being answered; else port 0.
  double next_who;
} Announcer;

/// Posts DEVICE/VERB. Takes over `draft`, which may be null.
void announcer_tell(Announcer *announcer, const char *device, const char *verb, lo_message draft);

/// Asks who is there, unless that was done a moment ago.
void announcer_ask_who(Announcer *announcer);

/// Answers /device/who and /NAME/namespace.
void announcer_hear(Announcer *announcer, const OscMessage *message);

/// Lists the address, or says that it has been retired.
void announcer_list(Announcer *announcer, const Param *param);
