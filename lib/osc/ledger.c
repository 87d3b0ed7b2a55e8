// SPDX-License-Identifier: MIT
#include "osc/ledger.h"

#include <math.h>

double credit_refill(Credit *credit, RateLimit limit, double now) {
  const double earned = limit.per_second * fmax(now - credit->updated, 0);
  const double left = credit->is_open ? fmin(credit->left + earned, limit.burst) : limit.burst;
  *credit = (Credit){left, fmax(now, credit->updated), true};
  return left;
}

Credit *ledger_find(Ledger *ledger, uint64_t sender, RateLimit limit, double now) {
  int found = 0;
  while (found < LEDGER_ACCOUNTS && ledger->senders[found] != sender) {
    found++;
  }
  if (found == LEDGER_ACCOUNTS) {
    // A newcomer takes over the fullest account as it is, so that a new address gains nothing.
    found = 0;
    double most = -INFINITY;
    for (int i = 0; i < LEDGER_ACCOUNTS && most < limit.burst; i++) {
      const double left = credit_refill(&ledger->credits[i], limit, now);
      found = left > most ? i : found;
      most = fmax(most, left);
    }
    ledger->senders[found] = sender;
  }
  credit_refill(&ledger->credits[found], limit, now);
  return &ledger->credits[found];
}
