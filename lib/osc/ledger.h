// SPDX-License-Identifier: MIT
// Limits on rates: a credit that refills with time, and one such credit for each sender.
// One thread. Times are seconds on any steady clock.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { LEDGER_ACCOUNTS = 128 };

typedef struct {
  double burst; ///< The most that can be saved up.
  double per_second;
} RateLimit;

/// Start from {0}, which is full. Its user spends by lowering `left`, and may leave a debt.
typedef struct {
  double left, updated;
  bool is_open;
} Credit;

/// Start from {0}.
typedef struct {
  uint64_t senders[LEDGER_ACCOUNTS];
  Credit credits[LEDGER_ACCOUNTS];
} Ledger;

/// Brings `left` up to date, and returns it.
double credit_refill(Credit *credit, RateLimit limit, double now);

/// The credit of the sender with that number, up to date. Valid until the next call.
Credit *ledger_find(Ledger *ledger, uint64_t sender, RateLimit limit, double now);
