// SPDX-License-Identifier: MIT
#include "osc/osc_server.h"

#include "base/mem.h"
#include "osc/osc_message.h"
#include "osc/queries.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Exchange exchange;
  double wall_time;
} Arrival;

static void report_failure(OscServer *server, const Param *param, const char *text) {
  for (size_t i = 0; i < OSC_REMEMBERED_WRITERS; i++) {
    if (server->writers[i].param == param) {
      server->writers[i].param = NULL;
      Error error;
      error_format(&error, "%s", text);
      Exchange exchange;
      exchange_begin(&exchange, server, &server->writers[i].peer);
      exchange_refuse(&exchange, param_address(param), &error);
      exchange_end(&exchange);
    }
  }
}

static void observe(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  OscServer *server = context;
  if (event == PARAM_WAS_DECLARED || event == PARAM_WAS_RETIRED) {
    osc_subscribers_refresh(&server->subscribers, false);
  } else if (event == PARAM_HAS_FAILED) {
    report_failure(server, param, message->text);
  }
}

OscServer *osc_server_new(ParamTable *table, const OscPolicy *policy,
                          const OscTransport *transport) {
  OscServer *server = mem_new(1, sizeof *server);
  server->table = table;
  server->policy = *policy;
  server->transport = *transport;
  param_observe(table, observe, server);
  return server;
}

void osc_server_free(OscServer *server) {
  if (server) {
    param_unobserve(server->table, observe, server);
    osc_subscribers_expire(&server->subscribers, INFINITY);
    osc_schedule_clear(&server->schedule);
    free(server->name);
    free(server);
  }
}

void osc_server_move(OscServer *server, ParamTable *table) {
  param_unobserve(server->table, observe, server);
  param_observe(table, observe, server);
  server->table = table;
  memset(server->writers, 0, sizeof server->writers);
  osc_subscribers_refresh(&server->subscribers, true);
}

void osc_server_set_name(OscServer *server, const char *name) {
  char *copy = mem_copy_text(name);
  free(server->name);
  server->name = copy;
}

void osc_server_set_pressed(OscServer *server, bool pressed) {
  server->ledger.pressed = pressed;
}

static void remember_writer(OscServer *server, const Param *param, const OscPeer *peer) {
  size_t slot = 0;
  while (slot < OSC_REMEMBERED_WRITERS && server->writers[slot].param != param) {
    slot++;
  }
  if (slot == OSC_REMEMBERED_WRITERS) {
    slot = server->next_writer++ % OSC_REMEMBERED_WRITERS;
  }
  server->writers[slot].param = param;
  server->writers[slot].peer = *peer;
}

static bool set_entry(Exchange *exchange, Param *param, lo_message message, double time,
                      Error *error) {
  const ParamType type = param_spec(param)->type;
  if (type == PARAM_TEXT || type == PARAM_ACTION || type == PARAM_BOOL) {
    remember_writer(exchange->server, param, &exchange->peer);
  }
  if (type == PARAM_TEXT) {
    char *words = osc_read_words(message, error);
    const bool taken = words && param_set_text(param, words, time, error);
    free(words);
    return taken;
  }
  OscValue value;
  if (!osc_read_value(message, &value, error)) {
    return false;
  }
  value.message.time = time;
  return param_set(param, &value.message, error);
}

// A wildcard passes over readings, and over names unless it brings one.
static bool suits_pattern(const Param *param, lo_message message) {
  return param_spec(param)->access & PARAM_WRITE &&
         (param_spec(param)->type != PARAM_TEXT || osc_text_at(message, 0));
}

static bool set_matches(Exchange *exchange, const char *pattern, lo_message message, double time,
                        Error *error) {
  const ParamTable *table = exchange->server->table;
  size_t matches = 0;
  size_t suited = 0;
  for (Param *param = NULL; (param = param_next_match(table, pattern, param)); matches++) {
    if (suits_pattern(param, message)) {
      suited++;
      if (!set_entry(exchange, param, message, time, error)) {
        exchange_refuse(exchange, param_address(param), error);
      }
    }
  }
  if (matches == 0) {
    return exchange_explain_no_match(exchange, pattern, error);
  }
  return suited > 0 || error_set(error, "nothing that it matches takes this; read them with /get");
}

static bool dispatch(Exchange *exchange, const char *address, lo_message message, double time,
                     Error *error) {
  const char *pattern = exchange_admit_pattern(exchange, address, error);
  if (!pattern) {
    return false;
  }
  if (pattern_has_wildcards(pattern)) {
    return set_matches(exchange, pattern, message, time, error);
  }
  Param *param = param_find(exchange->server->table, pattern);
  if (!param) {
    const OscQuery query = osc_find_query(pattern);
    return query ? query(exchange, message, error)
                 : exchange_explain_no_match(exchange, pattern, error);
  }
  // With no argument, a reading's address can only be a question.
  if (!(param_spec(param)->access & PARAM_WRITE) && lo_message_get_argc(message) == 0) {
    if (exchange->allowance->replies > 0) {
      exchange_reply_value(exchange, param, pattern != address);
    }
    return true;
  }
  return set_entry(exchange, param, message, time, error);
}

static void carry_out(Exchange *exchange, const char *address, lo_message message, double time) {
  Error error;
  if (!dispatch(exchange, address, message, time, &error)) {
    exchange_refuse(exchange, address, &error);
  }
}

static void take_message(void *context, const char *address, lo_message message, double due) {
  Arrival *arrival = context;
  Exchange *exchange = &arrival->exchange;
  OscServer *server = exchange->server;
  const OscTransport *transport = &server->transport;
  if (transport->intercept &&
      transport->intercept(transport->context, address, message, &exchange->peer, server->now)) {
    return;
  }
  const double ahead = due - arrival->wall_time;
  const OscScheduled item = {server->now + ahead, due, exchange->peer, (char *)address, message};
  Error error;
  if (ahead <= 0) {
    carry_out(exchange, address, message, server->now);
  } else if (ahead > OSC_MAX_SECONDS_AHEAD) {
    error_format(&error, "its time tag is %.0f s ahead; set the sender's clock, or send no tag",
                 ahead);
    exchange_refuse(exchange, address, &error);
  } else if (!osc_schedule_add(&server->schedule, &item, &error)) {
    exchange_refuse(exchange, address, &error);
  }
}

static void carry_out_scheduled(OscServer *server) {
  while (osc_schedule_next(&server->schedule) <= server->now) {
    OscScheduled item = osc_schedule_take(&server->schedule);
    Exchange exchange;
    exchange_begin(&exchange, server, &item.sender);
    carry_out(&exchange, item.address, item.message, item.time);
    exchange_end(&exchange);
    osc_scheduled_clear(&item);
  }
}

void osc_server_receive(OscServer *server, const void *packet, size_t size, const OscPeer *sender,
                        double now, double wall_time) {
  server->now = now;
  carry_out_scheduled(server);
  OscPeer peer = *sender;
  peer.bundled = osc_packet_is_bundle(packet, size);
  Arrival arrival = {.wall_time = wall_time};
  exchange_begin(&arrival.exchange, server, &peer);
  Error error;
  if (!osc_packet_read(packet, size, take_message, &arrival, &error)) {
    const bool has_address = size > 0 && *(const char *)packet == '/' && memchr(packet, 0, size);
    exchange_refuse(&arrival.exchange, has_address ? packet : "/", &error);
  }
  exchange_end(&arrival.exchange);
}

double osc_server_poll(OscServer *server, double now) {
  server->now = now;
  carry_out_scheduled(server);
  osc_subscribers_expire(&server->subscribers, now);
  for (size_t i = 0; i < server->subscribers.count; i++) {
    OscSubscriber *subscriber = &server->subscribers.subscribers[i];
    Exchange exchange;
    exchange_begin(&exchange, server, &subscriber->peer);
    for (size_t j = 0; j < subscriber->count; j++) {
      osc_send_changes(&exchange, &subscriber->subscriptions[j]);
    }
    exchange_end(&exchange);
  }
  return osc_schedule_next(&server->schedule);
}
