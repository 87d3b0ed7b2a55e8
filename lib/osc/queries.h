// SPDX-License-Identifier: MIT
// The addresses that belong to the protocol itself, such as /get. Private to this folder.
#pragma once

#include "osc/exchange.h"

typedef bool (*OscAnswer)(Exchange *exchange, Arguments arguments, Error *error);

/// Null if `address` is not one of them.
OscAnswer osc_find_answer(const char *address);

/// Sends the changes that the subscription has not had yet.
void osc_send_changes(Exchange *exchange, OscSubscription *subscription);
