// SPDX-License-Identifier: MIT
#include "osc/queries.h"

#include "base/mem.h"
#include "osc/osc_values.h"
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
static bool read_query(Exchange *exchange, Arguments arguments, size_t numbers, const char *usage,
                       Query *query, Error *error) {
  const char *pattern = arguments.count == 0 ? "//*" : arguments_text(arguments, 0);
  bool valid = pattern && arguments.count <= 1 + numbers;
  for (size_t i = 1; valid && i < arguments.count; i++) {
    valid = arguments.items[i].is_number;
    query->numbers[i - 1] = arguments.items[i].number;
  }
  if (!valid) {
    return error_set(error, "the arguments do not fit; send %s", usage);
  }
  query->pattern = exchange_admit_pattern(exchange, pattern, error);
  query->named = query->pattern != pattern;
  return query->pattern != NULL;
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
  return exchange->replies->left > 0 ||
         error_set(error, "you have had your %d replies a second; ask for less, or less often",
                   OSC_REPLIES_PER_SECOND);
}

static bool has_value(const Param *param) {
  return param_spec(param)->access & PARAM_READ && param_spec(param)->type != PARAM_ACTION;
}

static bool get(Exchange *exchange, Arguments arguments, Error *error) {
  Query query = {0};
  in_port_t port = 0;
  if (!may_reply(exchange, error) ||
      !read_query(exchange, arguments, 1, "/get PATTERN [PORT]", &query, error) ||
      !read_port(exchange, query.numbers[0], &port, error)) {
    return false;
  }
  size_t matches = 0;
  size_t values = 0;
  exchange_redirect(exchange, port);
  const ParamTable *table = exchange->server->table;
  for (Param *param = NULL; (param = param_next_match(table, query.pattern, param)); matches++) {
    if (has_value(param)) {
      exchange_reply_value(exchange, param, query.named);
      values++;
    }
  }
  exchange_redirect(exchange, exchange->peer.address.sin_port);
  if (matches == 0) {
    return exchange_explain_no_match(exchange, query.pattern, error);
  }
  return values > 0 || error_set(error, "%s holds no value; it can only be sent to", query.pattern);
}

static bool describe(Exchange *exchange, Arguments arguments, Error *error) {
  Query query = {0};
  if (!may_reply(exchange, error) ||
      !read_query(exchange, arguments, 0, "/describe PATTERN", &query, error)) {
    return false;
  }
  int32_t count = 0;
  const ParamTable *table = exchange->server->table;
  for (Param *param = NULL; (param = param_next_match(table, query.pattern, param)); count++) {
    exchange_reply(exchange, "/entry", osc_new_entry(param_spec(param)));
  }
  if (count == 0) {
    return exchange_explain_no_match(exchange, query.pattern, error);
  }
  lo_message end = osc_new_value(PARAM_TEXT, &(ParamMessage){.text = query.pattern});
  exchange_reply(exchange, "/described", draft_add(end, "i", count));
  return true;
}

void osc_send_changes(Exchange *exchange, OscSubscription *subscription) {
  const OscServer *server = exchange->server;
  if (server->now < subscription->due || exchange->replies->left <= 0) {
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

static bool subscribe(Exchange *exchange, Arguments arguments, Error *error) {
  Query query = {.numbers = {DEFAULT_RATE}};
  in_port_t port = 0;
  if (!read_query(exchange, arguments, 2, "/subscribe PATTERN [HZ [PORT]]", &query, error) ||
      !read_port(exchange, query.numbers[1], &port, error)) {
    return false;
  }
  const double rate = query.numbers[0];
  if (!(rate > 0 && rate <= MAX_RATE)) {
    return error_set(error, "%g is not a usable rate; send one above 0 and up to %g", rate,
                     MAX_RATE);
  }
  OscServer *server = exchange->server;
  const bool matches = param_next_match(server->table, query.pattern, NULL) != NULL;
  if (!matches && !pattern_has_wildcards(query.pattern)) {
    return exchange_explain_no_match(exchange, query.pattern, error);
  }
  OscSubscription *subscription =
      osc_subscribers_add(&server->subscribers, &exchange->peer, query.pattern,
                          server->now + server->policy.lease, error);
  if (!subscription) {
    return false;
  }
  subscription->port = port;
  subscription->named = query.named;
  subscription->interval = 1 / rate;
  subscription->due = server->now;
  osc_send_changes(exchange, subscription);
  return matches ||
         error_set(error, "no address matches %s yet; you will hear when one does", query.pattern);
}

static bool unsubscribe(Exchange *exchange, Arguments arguments, Error *error) {
  Query query = {0};
  if (arguments.count > 0 &&
      !read_query(exchange, arguments, 0, "/unsubscribe [PATTERN]", &query, error)) {
    return false;
  }
  osc_subscribers_remove(&exchange->server->subscribers, &exchange->peer, query.pattern);
  return true;
}

static bool renew(Exchange *exchange, Arguments arguments, Error *error) {
  (void)arguments, (void)error;
  OscServer *server = exchange->server;
  OscSubscriber *subscriber = osc_subscribers_find(&server->subscribers, &exchange->peer);
  if (subscriber) {
    subscriber->expiry = server->now + server->policy.lease;
  }
  exchange_acknowledge(exchange, "/renewed",
                       draft_add(NULL, "i", subscriber ? (int)subscriber->count : 0));
  return true;
}

static bool echo(Exchange *exchange, Arguments arguments, Error *error) {
  const double number = arguments_number(arguments, 0, NAN);
  const bool numbered = !isnan(number);
  if (arguments.count != numbered) {
    return error_set(error, "the arguments do not fit; send /echo [NUMBER]");
  }
  exchange_acknowledge(
      exchange, "/echoed",
      osc_new_value(PARAM_INT, &(ParamMessage){.numbers = &number, .count = numbered}));
  return true;
}

// Answering a reply could set two daemons talking for ever.
static bool ignore(Exchange *exchange, Arguments arguments, Error *error) {
  (void)exchange, (void)arguments, (void)error;
  return true;
}

OscAnswer osc_find_answer(const char *address) {
  static const struct {
    const char *address;
    OscAnswer answer;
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
      return queries[i].answer;
    }
  }
  return NULL;
}
