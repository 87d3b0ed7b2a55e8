// SPDX-License-Identifier: MIT
#include "tools/panel/mirror.h"

#include "base/log.h"
#include "base/mem.h"
#include "osc/osc_values.h"
#include "tools/client/table_copy.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Silence is counted in renewals, not in time, so that a panel that was held up blames nobody.
enum {
  POLLS_PER_RENEWAL = 4,
  RENEWALS_UNTIL_LOST = 6,
  RENEWALS_PER_REFRESH = 25, ///< Mends a value whose datagram was lost.
};

static const double UPDATES_A_SECOND = 30;
static const char everything[] = "//*";
static const char namespace_address[] = "/status/namespace";

struct Mirror {
  Client *client;
  MirrorListener listener;
  char place[32]; ///< HOST:PORT
  char *absence;  ///< The problem, when there is one.

  bool connected;
  TableCopy live;
  TableCopy draft; ///< Its table is null unless a description is on its way.
  bool draft_is_whole;
  int draft_age; ///< In renewals.
  double draft_number;
  double fingerprint; ///< The daemon's /status/namespace: now, and just before each copy was
                      ///< described.
  double live_fingerprint, draft_fingerprint;
  unsigned long polls;
  int unanswered;
};

void mirror_send(Mirror *mirror, const char *address, const ParamMessage *value) {
  client_send(mirror->client, address, value);
}

static void subscribe(Mirror *mirror) {
  mirror_send(mirror, "/subscribe",
              &(ParamMessage){.text = everything, .numbers = &UPDATES_A_SECOND, .count = 1});
}

// The echo comes after the descriptions and the present values, and ends the draft.
static void begin_draft(Mirror *mirror) {
  table_copy_clear(&mirror->draft);
  mirror->draft.table = param_table_new();
  mirror->draft_is_whole = false;
  mirror->draft_age = 0;
  mirror->draft_number += 1;
  mirror_send(mirror, "/get", &(ParamMessage){.text = namespace_address});
  mirror_send(mirror, "/describe", &(ParamMessage){.text = everything});
  subscribe(mirror);
  mirror_send(mirror, "/echo", &(ParamMessage){.numbers = &mirror->draft_number, .count = 1});
}

static void adopt_draft(Mirror *mirror) {
  table_copy_clear(&mirror->live);
  mirror->live = mirror->draft;
  mirror->live_fingerprint = mirror->draft_fingerprint;
  mirror->draft = (TableCopy){0};
  if (!mirror->connected) {
    log_info("connected to the daemon at %s", mirror->place);
  }
  mirror->connected = true;
  mirror->listener.table_changed(mirror->listener.context);
}

static void lose_daemon(Mirror *mirror) {
  if (mirror->connected) {
    log_warning("the daemon at %s has stopped answering; waiting for it", mirror->place);
  }
  mirror->connected = false;
  table_copy_clear(&mirror->draft);
}

static void take_description(Mirror *mirror, const char *address, Arguments arguments) {
  OscEntry entry;
  if (strcmp(address, "/entry") == 0 && osc_read_entry(arguments, &entry)) {
    if (mirror->draft.count == 0) {
      mirror->draft_fingerprint = mirror->fingerprint;
    }
    table_copy_declare(&mirror->draft, entry.spec);
  } else if (strcmp(address, "/described") == 0) {
    mirror->draft_is_whole = arguments_number(arguments, 1, -1) == (double)mirror->draft.count;
  } else if (strcmp(address, "/echoed") == 0 &&
             arguments_number(arguments, 0, -1) == mirror->draft_number && mirror->draft_is_whole) {
    adopt_draft(mirror);
  }
}

static void take_value(Mirror *mirror, const char *address, Arguments arguments) {
  OscValue value;
  if (!osc_read_value(arguments, &value, NULL)) {
    return;
  }
  if (strcmp(address, namespace_address) == 0) {
    mirror->fingerprint = arguments_number(arguments, 0, mirror->fingerprint);
  }
  table_copy_store(&mirror->draft, address, value.message);
  const Param *changed = table_copy_store(&mirror->live, address, value.message);
  if (changed) {
    mirror->listener.value_changed(mirror->listener.context, changed);
  }
}

static void take_message(void *context, const OscMessage *message) {
  Mirror *mirror = context;
  const char *address = message->address;
  const Arguments arguments = message->arguments;
  mirror->unanswered = 0;
  if (strcmp(address, "/error") == 0 && arguments_text(arguments, 0) &&
      arguments_text(arguments, 1)) {
    mirror->listener.refused(mirror->listener.context, arguments_text(arguments, 0),
                             arguments_text(arguments, 1));
  } else if (strcmp(address, "/renewed") == 0) {
    if (!mirror->draft.table && (arguments_number(arguments, 0, -1) == 0 || !mirror->connected)) {
      begin_draft(mirror);
    }
  } else {
    if (mirror->draft.table) {
      take_description(mirror, address, arguments);
    }
    take_value(mirror, address, arguments);
  }
}

void mirror_receive(Mirror *mirror) {
  if (!client_read(mirror->client, take_message, mirror)) {
    lose_daemon(mirror);
  }
  if (mirror->connected && !mirror->draft.table &&
      mirror->fingerprint != mirror->live_fingerprint) {
    begin_draft(mirror);
  }
}

void mirror_poll(Mirror *mirror) {
  if (mirror->polls++ % POLLS_PER_RENEWAL != 0) {
    return;
  }
  if (mirror->unanswered < RENEWALS_UNTIL_LOST) {
    mirror->unanswered++;
  } else {
    lose_daemon(mirror);
  }
  if (mirror->draft.table && ++mirror->draft_age > RENEWALS_UNTIL_LOST) {
    begin_draft(mirror);
  } else if (mirror->connected && mirror->polls / POLLS_PER_RENEWAL % RENEWALS_PER_REFRESH == 0) {
    subscribe(mirror);
  }
  mirror_send(mirror, "/renew", &(ParamMessage){0});
}

Mirror *mirror_open(const ClientOptions *daemon, const MirrorListener *listener, Error *error) {
  Client *client = client_open(daemon, error);
  if (!client) {
    return NULL;
  }
  Mirror *mirror = mem_new(1, sizeof *mirror);
  mirror->client = client;
  mirror->listener = *listener;
  mirror->live.table = param_table_new();
  const struct sockaddr_in *place = client_place(client);
  snprintf(mirror->place, sizeof mirror->place, "%s:%d", inet_ntoa(place->sin_addr),
           ntohs(place->sin_port));
  mirror->absence = mem_format("No daemon answers at %s. Waiting for livingloopd.", mirror->place);
  return mirror;
}

void mirror_close(Mirror *mirror) {
  if (!mirror) {
    return;
  }
  mirror_send(mirror, "/unsubscribe", &(ParamMessage){0});
  client_close(mirror->client);
  table_copy_clear(&mirror->live);
  table_copy_clear(&mirror->draft);
  free(mirror->absence);
  free(mirror);
}

const Client *mirror_client(const Mirror *mirror) {
  return mirror->client;
}

const char *mirror_problem(const Mirror *mirror) {
  return mirror->connected ? NULL : mirror->absence;
}

const ParamTable *mirror_table(const Mirror *mirror) {
  return mirror->live.table;
}
