// SPDX-License-Identifier: MIT
// /map/learn and its readings: the next control that the player moves is bound to an address.
// Private to this folder; control thread.
#pragma once

#include "map/kept_connections.h"

typedef struct Learner Learner;

/// `table` and `kept` must outlive it.
Learner *learner_new(ParamTable *table, KeptConnections *kept);
void learner_free(Learner *learner);

/// Ends a switch's trial. It also gives up on a wait that has lasted too long, which would
/// otherwise swallow a press during the concert.
void learner_poll(Learner *learner, double now);

bool learner_is_waiting(const Learner *learner);
void learner_offer(Learner *learner, const Param *control, double number, double time);
