// SPDX-License-Identifier: MIT
// The server's state, and one turn of talk with one peer. Private to this folder.
#pragma once

#include "osc/ledger.h"
#include "osc/osc_server.h"
#include "osc/schedule.h"
#include "osc/subscriptions.h"

enum { OSC_REMEMBERED_WRITERS = 16 };

struct OscServer {
  ParamTable *table;
  OscPolicy policy;
  OscTransport transport;
  OscHook hook;
  void *hook_context;
  char *name;
  double now;
  Ledger replies, errors, patterns;
  bool flooded; ///< Shares are smaller, which only greedy senders feel.
  OscSchedule schedule;
  OscSubscribers subscribers;
  /// Who last set the addresses whose work can fail later.
  struct {
    const Param *param;
    OscPeer peer;
  } writers[OSC_REMEMBERED_WRITERS];
  size_t next_writer;
};

typedef struct {
  OscServer *server;
  OscPeer peer;
  in_port_t reply_port;
  Credit *replies, *errors, *patterns; ///< The peer's.
  lo_bundle pending;                   ///< Or null.
} Exchange;

void exchange_begin(Exchange *exchange, OscServer *server, const OscPeer *peer);

/// Sends what is pending.
void exchange_end(Exchange *exchange);

/// Sends what follows to another port of the peer's host.
void exchange_redirect(Exchange *exchange, in_port_t port);

/// Takes over `message`.
void exchange_reply(Exchange *exchange, const char *address, lo_message message);

/// With `named`, the address goes behind the device's name.
void exchange_reply_value(Exchange *exchange, const Param *param, bool named);

/// Like exchange_reply for a short one, which may draw on the share of errors too: a peer that has
/// had all its replies must still learn that the daemon lives. With neither share, it is dropped.
void exchange_acknowledge(Exchange *exchange, const char *address, lo_message message);

/// Sends /error, unless the peer has had its share.
void exchange_refuse(Exchange *exchange, const char *address, const Error *error);

/// Checks `pattern`, counts it against the peer, and returns the part after the device's name.
const char *exchange_admit_pattern(Exchange *exchange, const char *pattern, Error *error);

/// Says that `pattern` matches nothing, and returns false.
bool exchange_explain_no_match(const Exchange *exchange, const char *pattern, Error *error);
