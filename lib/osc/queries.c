// SPDX-License-Identifier: MIT
#include "osc/queries.h"

#include "base/mem.h"
#include "osc/osc_message.h"
#include "param/pattern.h"

#include <math.h>
#include <strings.h>

static const double DEFAULT_RATE = 30;
static const double MAX_RATE = 1000;

// A pattern and the numbers after it.
typedef struct {
  const char *pattern; ///< Without the device's name.
  bool named;
  double numbers[2];
} Query;

// Where `numbers` are left out, they stay as the caller set them.
static bool read_request(Exchange *exchange, lo_message message, int numbers, const char *usage,
                         Query *request, Error *error) {
  const int count = lo_message_get_argc(message);
  const char *pattern = count == 0 ? "//*" : osc_text_at(message, 0);
  bool valid = pattern && count <= 1 + numbers;
  for (int i = 1; valid && i < count; i++) {
    valid = osc_number_at(message, i, &request->numbers[i - 1]);
  }
  if (!valid) {
    return error_set(error, "the arguments do not fit; send %s", usage);
  }
  request->pattern = exchange_admit_pattern(exchange, pattern, error);
  request->named = request->pattern != pattern;
  return request->pattern != NULL;
}

// 0 stands for the port that the request came from.
static bool read_port(const Exchange *exchange, double number, in_port_t *port, Error *error) {
  if (!(number >= 0 && number <= UINT16_MAX) || number != floor(number)) {
    return error_set(error, "%g is not a port; send the one that you listen at", number);
  }
  *port = number == 0 ? exchange->peer.address.sin_port : htons((uint16_t)number);
  if (number != 0 && *port == exchange->server->policy.place.sin_port &&
      (osc_is_loopback(exchange->peer.address.sin_addr) ||
       exchange->peer.address.sin_addr.s_addr == exchange->server->policy.place.sin_addr.s_addr)) {
    return error_set(error, "%g is livingloop's own port; send the one that you listen at", number);
  }
  return true;
}

static bool may_reply(const Exchange *exchange, Error *error) {
  return exchange->allowance->replies > 0 ||
         error_set(error, "you have had your %d replies a second; ask for less, or less often",
                   OSC_REPLIES_PER_SECOND);
}

static bool has_value(const Param *param) {
  return param_spec(param)->access & PARAM_READ && param_spec(param)->type != PARAM_ACTION;
}

static bool get(Exchange *exchange, lo_message message, Error *error) {
  Query request = {0};
  in_port_t port = 0;
  if (!may_reply(exchange, error) ||
      !read_request(exchange, message, 1, "/get PATTERN [PORT]", &request, error) ||
      !read_port(exchange, request.numbers[0], &port, error)) {
    return false;
  }
  size_t matches = 0;
  size_t values = 0;
  exchange_redirect(exchange, port);
  const ParamTable *table = exchange->server->table;
  for (Param *param = NULL; (param = param_next_match(table, request.pattern, param)); matches++) {
    if (has_value(param)) {
      exchange_reply_value(exchange, param, request.named);
      values++;
    }
  }
  exchange_redirect(exchange, exchange->peer.address.sin_port);
  if (matches == 0) {
    return exchange_explain_no_match(exchange, request.pattern, error);
  }
  return values > 0 ||
         error_set(error, "%s holds no value; it can only be sent to", request.pattern);
}

static bool describe(Exchange *exchange, lo_message message, Error *error) {
  Query request = {0};
  if (!may_reply(exchange, error) ||
      !read_request(exchange, message, 0, "/describe PATTERN", &request, error)) {
    return false;
  }
  int32_t count = 0;
  const ParamTable *table = exchange->server->table;
  for (Param *param = NULL; (param = param_next_match(table, request.pattern, param)); count++) {
    exchange_reply(exchange, "/entry", osc_new_entry(param_spec(param)));
  }
  if (count == 0) {
    return exchange_explain_no_match(exchange, request.pattern, error);
  }
  lo_message end = osc_new_value(PARAM_TEXT, &(ParamMessage){.text = request.pattern});
  lo_message_add_int32(end, count);
  exchange_reply(exchange, "/described", end);
  return true;
}

void osc_send_changes(Exchange *exchange, OscSubscription *subscription) {
  const OscServer *server = exchange->server;
  if (server->now < subscription->due || exchange->allowance->replies <= 0) {
    return;
  }
  exchange_redirect(exchange, subscription->port);
  size_t cursor = 0;
  bool changed = false;
  for (const Param *param = NULL;
       (param = osc_subscription_next_change(subscription, server->table, &cursor));) {
    exchange_reply_value(exchange, param, subscription->named);
    changed = true;
  }
  exchange_redirect(exchange, exchange->peer.address.sin_port);
  if (changed) {
    // Counting from when it was due keeps the rate true although polls come a little late.
    const bool on_time = server->now - subscription->due < subscription->interval / 2;
    subscription->due = (on_time ? subscription->due : server->now) + subscription->interval;
  }
}

static bool subscribe(Exchange *exchange, lo_message message, Error *error) {
  Query request = {.numbers = {DEFAULT_RATE}};
  in_port_t port = 0;
  if (!read_request(exchange, message, 2, "/subscribe PATTERN [HZ [PORT]]", &request, error) ||
      !read_port(exchange, request.numbers[1], &port, error)) {
    return false;
  }
  const double rate = request.numbers[0];
  if (!(rate > 0 && rate <= MAX_RATE)) {
    return error_set(error, "%g is not a usable rate; send one above 0 and up to %g", rate,
                     MAX_RATE);
  }
  OscServer *server = exchange->server;
  const bool matches = param_next_match(server->table, request.pattern, NULL) != NULL;
  if (!matches && !pattern_has_wildcards(request.pattern)) {
    return exchange_explain_no_match(exchange, request.pattern, error);
  }
  OscSubscription *subscription =
      osc_subscribers_add(&server->subscribers, &exchange->peer, request.pattern,
                          server->now + server->policy.lease, error);
  if (!subscription) {
    return false;
  }
  subscription->port = port;
  subscription->named = request.named;
  subscription->interval = 1 / rate;
  subscription->due = server->now;
  osc_send_changes(exchange, subscription);
  return matches || error_set(error, "no address matches %s yet; you will hear when one does",
                              request.pattern);
}

static bool unsubscribe(Exchange *exchange, lo_message message, Error *error) {
  Query request = {0};
  if (lo_message_get_argc(message) > 0 &&
      !read_request(exchange, message, 0, "/unsubscribe [PATTERN]", &request, error)) {
    return false;
  }
  osc_subscribers_remove(&exchange->server->subscribers, &exchange->peer, request.pattern);
  return true;
}

static bool renew(Exchange *exchange, lo_message message, Error *error) {
  (void)message, (void)error;
  OscServer *server = exchange->server;
  OscSubscriber *subscriber = osc_subscribers_find(&server->subscribers, &exchange->peer);
  if (subscriber) {
    subscriber->expiry = server->now + server->policy.lease;
  }
  lo_message reply = lo_message_new();
  lo_message_add_int32(reply, subscriber ? (int32_t)subscriber->count : 0);
  exchange_acknowledge(exchange, "/renewed", reply);
  return true;
}

static bool echo(Exchange *exchange, lo_message message, Error *error) {
  double number = 0;
  const bool numbered = osc_number_at(message, 0, &number);
  if (lo_message_get_argc(message) != numbered) {
    return error_set(error, "the arguments do not fit; send /echo [NUMBER]");
  }
  exchange_acknowledge(
      exchange, "/echoed",
      osc_new_value(PARAM_INT, &(ParamMessage){.numbers = &number, .count = numbered}));
  return true;
}

// Answering a reply could set two daemons talking for ever.
static bool ignore(Exchange *exchange, lo_message message, Error *error) {
  (void)exchange, (void)message, (void)error;
  return true;
}

OscQuery osc_find_query(const char *address) {
  static const struct {
    const char *address;
    OscQuery query;
  } queries[] = {
      {"/get", get},
      {"/describe", describe},
      {"/subscribe", subscribe},
      {"/renew", renew},
      {"/unsubscribe", unsubscribe},
      {"/echo", echo},
      {"/error", ignore},
      {"/entry", ignore},
      {"/described", ignore},
      {"/renewed", ignore},
      {"/echoed", ignore},
  };
  for (size_t i = 0; i < COUNT_OF(queries); i++) {
    if (strcasecmp(address, queries[i].address) == 0) {
      return queries[i].query;
    }
  }
  return NULL;
}
