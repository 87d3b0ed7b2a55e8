// SPDX-License-Identifier: MIT
#include "osc/subscriptions.h"

#include "base/mem.h"

#include <stdlib.h>
#include <strings.h>

OscSubscriber *osc_subscribers_find(OscSubscribers *all, const OscPeer *peer) {
  for (size_t i = 0; i < all->count; i++) {
    if (place_equals(&all->subscribers[i].peer.address, &peer->address)) {
      return &all->subscribers[i];
    }
  }
  return NULL;
}

static void drop_matching(OscSubscriber *subscriber, const char *pattern) {
  size_t kept = 0;
  for (size_t i = 0; i < subscriber->count; i++) {
    const OscSubscription subscription = subscriber->subscriptions[i];
    if (pattern && strcasecmp(subscription.pattern, pattern) != 0) {
      subscriber->subscriptions[kept++] = subscription;
    } else {
      free(subscription.pattern);
      free(subscription.watched);
    }
  }
  subscriber->count = kept;
}

OscSubscription *osc_subscribers_add(OscSubscribers *all, const OscPeer *peer, const char *pattern,
                                     double expiry, Error *error) {
  OscSubscriber *subscriber = osc_subscribers_find(all, peer);
  if (!subscriber && all->count == OSC_MAX_SUBSCRIBERS) {
    error_format(error, "there are %d subscribers already; close one, or let its lease run out",
                 OSC_MAX_SUBSCRIBERS);
    return NULL;
  }
  if (!subscriber) {
    subscriber = &all->subscribers[all->count++];
    *subscriber =
        (OscSubscriber){.subscriptions = mem_new(OSC_MAX_PATTERNS, sizeof(OscSubscription))};
  }
  subscriber->peer = *peer;
  subscriber->expiry = expiry;
  drop_matching(subscriber, pattern);
  if (subscriber->count == OSC_MAX_PATTERNS) {
    error_format(error, "you hold %d subscriptions already; use wider patterns, or /unsubscribe",
                 OSC_MAX_PATTERNS);
    return NULL;
  }
  OscSubscription *subscription = &subscriber->subscriptions[subscriber->count++];
  *subscription = (OscSubscription){.pattern = mem_copy_text(pattern), .stale = true};
  return subscription;
}

static void remove_from(OscSubscribers *all, OscSubscriber *subscriber, const char *pattern) {
  drop_matching(subscriber, pattern);
  if (subscriber->count == 0) {
    free(subscriber->subscriptions);
    *subscriber = all->subscribers[--all->count];
  }
}

void osc_subscribers_remove(OscSubscribers *all, const OscPeer *peer, const char *pattern) {
  OscSubscriber *subscriber = osc_subscribers_find(all, peer);
  if (subscriber) {
    remove_from(all, subscriber, pattern);
  }
}

void osc_subscribers_expire(OscSubscribers *all, double now) {
  for (size_t i = all->count; i-- > 0;) {
    if (all->subscribers[i].expiry <= now) {
      remove_from(all, &all->subscribers[i], NULL);
    }
  }
}

void osc_subscribers_refresh(OscSubscribers *all, bool new_table) {
  for (size_t i = 0; i < all->count; i++) {
    for (size_t j = 0; j < all->subscribers[i].count; j++) {
      OscSubscription *subscription = &all->subscribers[i].subscriptions[j];
      subscription->stale = true;
      subscription->watched_count = new_table ? 0 : subscription->watched_count;
    }
  }
}

// Revisions start at 1, so an address with 0 is sent. An action is not: it has no present value.
static unsigned long revision_sent(const OscSubscription *subscription, const Param *param) {
  for (size_t i = 0; i < subscription->watched_count; i++) {
    if (subscription->watched[i].param == param) {
      return subscription->watched[i].revision;
    }
  }
  return param_spec(param)->type == PARAM_ACTION ? param_revision(param) : 0;
}

static void match_again(OscSubscription *subscription, const ParamTable *table) {
  OscWatched *watched = NULL;
  size_t count = 0;
  for (Param *param = NULL; (param = param_next_match(table, subscription->pattern, param));) {
    if (param_spec(param)->access & PARAM_READ || param_spec(param)->type == PARAM_ACTION) {
      watched = mem_grow(watched, count, sizeof *watched);
      watched[count++] = (OscWatched){param, revision_sent(subscription, param)};
    }
  }
  free(subscription->watched);
  subscription->watched = watched;
  subscription->watched_count = count;
  subscription->stale = false;
}

const Param *osc_subscription_next_change(OscSubscription *subscription, const ParamTable *table,
                                          size_t *cursor) {
  if (subscription->stale) {
    match_again(subscription, table);
  }
  while (*cursor < subscription->watched_count) {
    OscWatched *watched = &subscription->watched[(*cursor)++];
    if (watched->revision != param_revision(watched->param)) {
      watched->revision = param_revision(watched->param);
      return watched->param;
    }
  }
  return NULL;
}
