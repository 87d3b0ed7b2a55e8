// SPDX-License-Identifier: MIT
// Who wants to hear of which addresses, how often, and until when. Control thread.
#pragma once

#include "osc/peer.h"
#include "param/table.h"

enum { OSC_MAX_SUBSCRIBERS = 64, OSC_MAX_PATTERNS = 128 };

typedef struct {
  const Param *param;
  unsigned long revision; ///< The last that was sent.
} OscWatched;

typedef struct {
  char *pattern;
  in_port_t port;  ///< On the subscriber's host, where the values go.
  bool named;      ///< Asked for behind the device's name, and answered so.
  double interval; ///< Seconds.
  double due;
  OscWatched *watched;
  size_t watched_count;
  bool stale; ///< Addresses have come or gone since `watched` was made.
} OscSubscription;

typedef struct {
  OscPeer peer;
  double expiry;
  OscSubscription *subscriptions;
  size_t count;
} OscSubscriber;

/// Start from {0}, and end with osc_subscribers_expire at infinity.
typedef struct {
  OscSubscriber subscribers[OSC_MAX_SUBSCRIBERS];
  size_t count;
} OscSubscribers;

/// Valid until a subscription is added or removed. Null if `peer` has none.
OscSubscriber *osc_subscribers_find(OscSubscribers *all, const OscPeer *peer);

/// Starts or restarts a subscription, whose other fields the caller then sets.
OscSubscription *osc_subscribers_add(OscSubscribers *all, const OscPeer *peer, const char *pattern,
                                     double expiry, Error *error);

/// A null `pattern` ends all of the peer's.
void osc_subscribers_remove(OscSubscribers *all, const OscPeer *peer, const char *pattern);

void osc_subscribers_expire(OscSubscribers *all, double now);

/// Call when addresses come or go. With `new_table`, every value is sent again.
void osc_subscribers_refresh(OscSubscribers *all, bool new_table);

/// Walks the addresses that have changed since they were last walked. Start `cursor` at 0.
const Param *osc_subscription_next_change(OscSubscription *subscription, const ParamTable *table,
                                          size_t *cursor);
