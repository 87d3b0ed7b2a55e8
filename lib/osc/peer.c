// SPDX-License-Identifier: MIT
#include "osc/peer.h"

#include "osc/osc_settings.h"

#include <math.h>

static struct OscAccount *account_for(OscLedger *ledger, in_addr_t host, in_port_t port) {
  struct OscAccount *account = &ledger->accounts[0];
  for (int i = 0; i < ledger->count; i++) {
    struct OscAccount *other = &ledger->accounts[i];
    if (other->host == host && other->port == port) {
      return other;
    }
    account = other->updated < account->updated ? other : account;
  }
  if (ledger->count < OSC_TRACKED_SENDERS) {
    account = &ledger->accounts[ledger->count++];
  }
  *account = (struct OscAccount){.host = host, .port = port, .updated = -INFINITY};
  return account;
}

static void refill(double *share, double per_second, double seconds) {
  *share = fmin(*share + per_second * seconds, per_second);
}

OscAllowance *osc_ledger_find(OscLedger *ledger, const OscPeer *peer, double now) {
  // Ports cost a forger nothing, but local programs should not pay for one another.
  const struct in_addr host = peer->address.sin_addr;
  struct OscAccount *account =
      account_for(ledger, host.s_addr, osc_is_loopback(host) ? peer->address.sin_port : 0);
  const double seconds = fmax(now - account->updated, 0);
  const double scale = ledger->pressed ? 1.0 / OSC_PRESSED_DIVISOR : 1;
  account->updated = fmax(now, account->updated);
  refill(&account->allowance.replies, scale * OSC_REPLIES_PER_SECOND, seconds);
  refill(&account->allowance.errors, scale * OSC_ERRORS_PER_SECOND, seconds);
  refill(&account->allowance.patterns, scale * OSC_PATTERNS_PER_SECOND, seconds);
  return &account->allowance;
}
