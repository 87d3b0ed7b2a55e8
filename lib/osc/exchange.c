// SPDX-License-Identifier: MIT
#include "osc/exchange.h"

#include "osc/osc_message.h"
#include "param/pattern.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { SUGGESTIONS_IN_A_ROW = 20 };

static void send_packet(void *context, const void *packet, size_t size) {
  const Exchange *exchange = context;
  OscPeer to = exchange->peer;
  to.address.sin_port = exchange->reply_port;
  exchange->server->transport.send(exchange->server->transport.context, &to, packet, size);
}

void exchange_begin(Exchange *exchange, OscServer *server, const OscPeer *peer) {
  *exchange = (Exchange){
      .server = server,
      .peer = *peer,
      .reply_port = peer->address.sin_port,
      .allowance = osc_ledger_find(&server->ledger, peer, server->now),
      .writer = {.send = send_packet, .context = exchange, .bundled = peer->bundled},
  };
}

void exchange_end(Exchange *exchange) {
  osc_writer_finish(&exchange->writer);
}

void exchange_redirect(Exchange *exchange, in_port_t port) {
  if (port != exchange->reply_port) {
    osc_writer_finish(&exchange->writer);
    exchange->reply_port = port;
  }
}

void exchange_reply(Exchange *exchange, const char *address, lo_message message) {
  // A long text counts as the datagrams that it fills.
  const size_t kilobytes = lo_message_length(message, address) / 1024;
  exchange->allowance->replies -= (double)(1 + kilobytes);
  osc_writer_put(&exchange->writer, address, message);
}

void exchange_reply_value(Exchange *exchange, const Param *param, bool named) {
  char address[2 * PATTERN_MAX_LENGTH];
  const char *name = exchange->server->name;
  snprintf(address, sizeof address, "%s%s", named && name ? name : "", param_address(param));
  const ParamMessage value = param_value(param);
  exchange_reply(exchange, address, osc_new_value(param_spec(param)->type, &value));
}

void exchange_acknowledge(Exchange *exchange, const char *address, lo_message message) {
  OscAllowance *allowance = exchange->allowance;
  double *share = allowance->replies > 0 ? &allowance->replies : &allowance->errors;
  if (*share > 0) {
    *share -= 1;
    osc_writer_put(&exchange->writer, address, message);
  } else {
    lo_message_free(message);
  }
}

void exchange_refuse(Exchange *exchange, const char *address, const Error *error) {
  if (exchange->allowance->errors > 0) {
    exchange->allowance->errors -= 1;
    osc_writer_put(&exchange->writer, "/error", osc_new_error(address, error->text));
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
    if (exchange->allowance->patterns <= 0) {
      error_format(error, "patterns come too fast; send at most %d a second, or plain addresses",
                   OSC_PATTERNS_PER_SECOND);
      return NULL;
    }
    const size_t units = (length + OSC_PATTERN_UNIT - 1) / OSC_PATTERN_UNIT;
    exchange->allowance->patterns -= (double)units;
  }
  return after_name(exchange->server->name, pattern);
}

bool exchange_explain_no_match(const Exchange *exchange, const char *pattern, Error *error) {
  if (pattern_has_wildcards(pattern)) {
    return error_set(error, "no address matches %s; `livingloop get '//*'` lists them", pattern);
  }
  // The search for a likely address is slow, so it is for people and not for streams of errors.
  if (exchange->allowance->errors > OSC_ERRORS_PER_SECOND - SUGGESTIONS_IN_A_ROW) {
    param_require(exchange->server->table, pattern, error);
    return false;
  }
  return error_set(error, "there is no address %.100s", pattern);
}
