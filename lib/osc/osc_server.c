// SPDX-License-Identifier: MIT
#include "osc/osc_server.h"

#include "base/mem.h"
#include "osc/osc_values.h"
#include "osc/queries.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Exchange exchange;
  double time; ///< At which its messages count as having happened.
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

void osc_server_set_hook(OscServer *server, OscHook hook, void *context) {
  server->hook = hook;
  server->hook_context = context;
}

void osc_server_set_flooded(OscServer *server, bool flooded) {
  server->flooded = flooded;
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

// A plain button sends 1.0, then 0.0. Its release must not be taken for the name "0".
static bool is_button_release(Arguments arguments) {
  const Argument *only = arguments.count == 1 ? arguments.items : NULL;
  return only && only->number == 0 &&
         (only->tag == LO_FLOAT || only->tag == LO_DOUBLE || only->tag == LO_FALSE);
}

static bool set_param(Exchange *exchange, Param *param, Arguments arguments, double time,
                      Error *error) {
  const ParamType type = param_spec(param)->type;
  if (type == PARAM_TEXT && param_spec(param)->access & PARAM_WRITE &&
      is_button_release(arguments)) {
    return true;
  }
  if (type == PARAM_TEXT || type == PARAM_ACTION || type == PARAM_BOOL) {
    remember_writer(exchange->server, param, &exchange->peer);
  }
  if (type == PARAM_TEXT) {
    char *words = osc_read_words(arguments, error);
    const bool taken = words && param_set_text(param, words, time, error);
    free(words);
    return taken;
  }
  OscValue value;
  if (!osc_read_value(arguments, &value, error)) {
    return false;
  }
  value.message.time = time;
  return param_set(param, &value.message, error);
}

// A wildcard passes over readings, and over names unless it brings one.
static bool suits_pattern(const Param *param, Arguments arguments) {
  return param_spec(param)->access & PARAM_WRITE &&
         (param_spec(param)->type != PARAM_TEXT || arguments_text(arguments, 0));
}

static bool set_matches(Exchange *exchange, const char *pattern, Arguments arguments, double time,
                        Error *error) {
  const ParamTable *table = exchange->server->table;
  size_t matches = 0;
  size_t suited = 0;
  for (Param *param = NULL; (param = param_next_match(table, pattern, param)); matches++) {
    if (suits_pattern(param, arguments)) {
      suited++;
      if (!set_param(exchange, param, arguments, time, error)) {
        exchange_refuse(exchange, param_address(param), error);
      }
    }
  }
  if (matches == 0) {
    return exchange_explain_no_match(exchange, pattern, error);
  }
  return suited > 0 || error_set(error, "nothing that it matches takes this; read them with /get");
}

static bool dispatch(Exchange *exchange, const char *address, Arguments arguments, double time,
                     Error *error) {
  const char *pattern = exchange_admit_pattern(exchange, address, error);
  if (!pattern) {
    return false;
  }
  if (pattern_has_wildcards(pattern)) {
    return set_matches(exchange, pattern, arguments, time, error);
  }
  Param *param = param_find(exchange->server->table, pattern);
  if (!param) {
    const OscAnswer answer = osc_find_answer(pattern);
    return answer ? answer(exchange, arguments, error)
                  : exchange_explain_no_match(exchange, pattern, error);
  }
  // With no argument, a reading's address can only be a question.
  if (!(param_spec(param)->access & PARAM_WRITE) && arguments.count == 0) {
    if (exchange->replies->left > 0) {
      exchange_reply_value(exchange, param, pattern != address);
    }
    return true;
  }
  return set_param(exchange, param, arguments, time, error);
}

static void carry_out(void *context, const OscMessage *message) {
  Arrival *arrival = context;
  Error error;
  if (!dispatch(&arrival->exchange, message->address, message->arguments, arrival->time, &error)) {
    exchange_refuse(&arrival->exchange, message->address, &error);
  }
}

static void take_message(void *context, const OscMessage *message) {
  Arrival *arrival = context;
  Exchange *exchange = &arrival->exchange;
  OscServer *server = exchange->server;
  if (server->hook && server->hook(server->hook_context, message, server->now)) {
    return;
  }
  const double ahead = message->due - arrival->wall_time;
  const OscScheduled item = {server->now + ahead, message->due, exchange->peer,
                             (void *)message->address, message->size};
  Error error;
  if (ahead <= 0) {
    carry_out(arrival, message);
  } else if (ahead > OSC_MAX_SECONDS_AHEAD) {
    error_format(&error, "its time tag is %.0f s ahead; set the sender's clock, or send no tag",
                 ahead);
    exchange_refuse(exchange, message->address, &error);
  } else if (!osc_schedule_add(&server->schedule, &item, &error)) {
    exchange_refuse(exchange, message->address, &error);
  }
}

static void carry_out_scheduled(OscServer *server) {
  while (osc_schedule_next(&server->schedule) <= server->now) {
    const OscScheduled item = osc_schedule_take(&server->schedule);
    Arrival arrival = {.time = item.time};
    exchange_begin(&arrival.exchange, server, &item.sender);
    osc_packet_read(item.packet, item.size, NULL, carry_out, &arrival, NULL);
    exchange_end(&arrival.exchange);
    free(item.packet);
  }
}

void osc_server_receive(OscServer *server, const void *packet, size_t size, const OscPeer *sender,
                        double now, double wall_time) {
  server->now = now;
  carry_out_scheduled(server);
  OscPeer peer = *sender;
  peer.bundled = osc_packet_is_bundle(packet, size);
  Arrival arrival = {.time = now, .wall_time = wall_time};
  exchange_begin(&arrival.exchange, server, &peer);
  Error error;
  if (!osc_packet_read(packet, size, &peer.address, take_message, &arrival, &error)) {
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
