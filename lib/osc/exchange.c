// SPDX-License-Identifier: MIT
#include "osc/exchange.h"

#include "osc/osc_values.h"
#include "param/pattern.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  SUGGESTIONS_IN_A_ROW = 20,
  BUNDLE_START = 20, ///< Bytes before the first message.
};

// Ports cost a forger nothing, but local programs should not pay for one another.
static Credit *find_credit(const OscServer *server, Ledger *ledger, const OscPeer *peer,
                           double per_second) {
  const struct in_addr host = peer->address.sin_addr;
  const uint64_t port = osc_is_loopback(host) ? peer->address.sin_port : 0;
  const double share = server->flooded ? per_second / OSC_FLOOD_DIVISOR : per_second;
  return ledger_find(ledger, port << 32U | host.s_addr, (RateLimit){share, share}, server->now);
}

void exchange_begin(Exchange *exchange, OscServer *server, const OscPeer *peer) {
  *exchange = (Exchange){
      .server = server,
      .peer = *peer,
      .reply_port = peer->address.sin_port,
      .replies = find_credit(server, &server->replies, peer, OSC_REPLIES_PER_SECOND),
      .errors = find_credit(server, &server->errors, peer, OSC_ERRORS_PER_SECOND),
      .patterns = find_credit(server, &server->patterns, peer, OSC_PATTERNS_PER_SECOND),
  };
}

void exchange_end(Exchange *exchange) {
  if (!exchange->pending) {
    return;
  }
  // A lone message goes without the bundle around it.
  const size_t wrapping = lo_bundle_count(exchange->pending) == 1 ? BUNDLE_START : 0;
  const Bytes packet = osc_pack_bundle(exchange->pending);
  exchange->pending = NULL;
  OscPeer to = exchange->peer;
  to.address.sin_port = exchange->reply_port;
  const OscTransport *transport = &exchange->server->transport;
  transport->send(transport->context, &to, packet.data + wrapping, packet.size - wrapping);
  free(packet.data);
}

static void put(Exchange *exchange, const char *address, lo_message message) {
  if (exchange->pending &&
      !(exchange->peer.bundled && osc_bundle_has_room(exchange->pending, address, message))) {
    exchange_end(exchange);
  }
  exchange->pending = exchange->pending ? exchange->pending : lo_bundle_new(LO_TT_IMMEDIATE);
  lo_bundle_add_message(exchange->pending, address, message);
}

void exchange_redirect(Exchange *exchange, in_port_t port) {
  if (port != exchange->reply_port) {
    exchange_end(exchange);
    exchange->reply_port = port;
  }
}

void exchange_reply(Exchange *exchange, const char *address, lo_message message) {
  // A long text counts as the datagrams that it fills.
  const size_t kilobytes = lo_message_length(message, address) / 1024;
  exchange->replies->left -= (double)(1 + kilobytes);
  put(exchange, address, message);
}

void exchange_reply_value(Exchange *exchange, const Param *param, bool named) {
  char address[2 * PATTERN_MAX_LENGTH];
  const char *name = exchange->server->name;
  snprintf(address, sizeof address, "%s%s", named && name ? name : "", param_address(param));
  const ParamMessage value = param_value(param);
  exchange_reply(exchange, address, osc_new_value(param_spec(param)->type, &value));
}

void exchange_acknowledge(Exchange *exchange, const char *address, lo_message message) {
  Credit *credit = exchange->replies->left > 0 ? exchange->replies : exchange->errors;
  if (credit->left > 0) {
    credit->left -= 1;
    put(exchange, address, message);
  } else {
    lo_message_free(message);
  }
}

void exchange_refuse(Exchange *exchange, const char *address, const Error *error) {
  if (exchange->errors->left > 0) {
    exchange->errors->left -= 1;
    put(exchange, "/error", osc_new_error(address, error->text));
  }
}

// The device's class is spelt out, so that `/*/*/gain` still means the table. Its number may be a
// pattern.
static const char *after_name(const char *name, const char *pattern) {
  const char *number = name ? strrchr(name, '/') : NULL;
  if (!number || strncasecmp(pattern, name, (size_t)(number - name) + 1) != 0) {
    return pattern;
  }
  const char *wanted = pattern + (number - name);
  const char *rest = strchr(wanted + 1, '/');
  if (!rest) {
    return pattern;
  }
  char segment[PATTERN_MAX_LENGTH + 1];
  snprintf(segment, sizeof segment, "%.*s", (int)(rest - wanted), wanted);
  return pattern_matches(segment, number) ? rest : pattern;
}

const char *exchange_admit_pattern(Exchange *exchange, const char *pattern, Error *error) {
  const size_t length = strlen(pattern);
  if (length > PATTERN_MAX_LENGTH) {
    error_format(error, "the address is too long; keep it within %d bytes", PATTERN_MAX_LENGTH);
    return NULL;
  }
  if (pattern_has_wildcards(pattern)) {
    if (exchange->patterns->left <= 0) {
      error_format(error, "patterns come too fast; send at most %d a second, or plain addresses",
                   OSC_PATTERNS_PER_SECOND);
      return NULL;
    }
    const size_t units = (length + OSC_PATTERN_UNIT - 1) / OSC_PATTERN_UNIT;
    exchange->patterns->left -= (double)units;
  }
  return after_name(exchange->server->name, pattern);
}

bool exchange_explain_no_match(const Exchange *exchange, const char *pattern, Error *error) {
  if (pattern_has_wildcards(pattern)) {
    return error_set(error, "no address matches %s; `livingloop get '//*'` lists them", pattern);
  }
  // The search for a likely address is slow, so it is for people and not for streams of errors.
  if (exchange->errors->left > OSC_ERRORS_PER_SECOND - SUGGESTIONS_IN_A_ROW) {
    param_explain_absence(exchange->server->table, pattern, error);
    return false;
  }
  return error_set(error, "there is no address %.100s", pattern);
}
