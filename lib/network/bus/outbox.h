// SPDX-License-Identifier: MIT
// Admin messages on their way out. Hundreds can answer one request, which would overflow a
// listener's socket, so they leave at a steady pace, and each host may cause only so many.
// One thread. Times are seconds on any steady clock.
#pragma once

#include "network/bus/transport.h"
#include "osc/packet.h"

enum {
  OUTBOX_CAPACITY = 8192,   ///< Messages that may wait; more are dropped.
  OUTBOX_RATE = 4000,       ///< Datagrams a second.
  OUTBOX_HOST_BURST = 6000, ///< Replies that one host may cause at once,
  OUTBOX_HOST_RATE = 2500,  ///< and then each second.
};

typedef enum {
  POST_PLAIN = 0,
  POST_BUNDLED = 1, ///< In a bundle stamped with the time, as libmapper sends.
  POST_URGENT = 2,  ///< At once, ahead of what waits.
  POST_DATA = 4,    ///< From the data port.
} PostManner;

typedef struct Outbox Outbox;

/// `transport` must outlive it.
Outbox *outbox_new(const Transport *transport);
void outbox_free(Outbox *outbox);

/// Takes over `draft`, which is null for no arguments. A null `to` is the bus.
void outbox_post(Outbox *outbox, unsigned manner, const struct sockaddr_in *to, const char *address,
                 lo_message draft);

/// Sends as much as the pace allows.
void outbox_flush(Outbox *outbox, double now);

/// Charges what is posted from now on to `host`. False, charging nobody, if it has had its share.
bool outbox_open_account(Outbox *outbox, struct in_addr host, double now);
void outbox_close_account(Outbox *outbox);
