// SPDX-License-Identifier: MIT
#include "tools/panel/mirror.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "osc/osc_message.h"
#include "osc/packet.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

// Silence is counted in renewals, not in time, so that a panel that was held up blames nobody.
enum {
  POLLS_PER_RENEWAL = 4,
  RENEWALS_UNTIL_LOST = 6,
  RENEWALS_PER_REFRESH = 25, // Mends a value whose datagram was lost.
  DATAGRAMS_PER_TURN = 256,
  MAX_ENTRIES = 16384,
};

static const double UPDATES_A_SECOND = 30;
static const char everything[] = "//*";
static const char namespace_address[] = "/status/namespace";

// A table, with the choices that it borrows.
typedef struct {
  ParamTable *table;
  char ***choices;
  size_t count;
  double fingerprint; // The daemon's /status/namespace from just before it was described.
} Copy;

struct Mirror {
  Client *client;
  MirrorListener listener;
  char host[INET_ADDRSTRLEN];
  int port;
  bool local;
  char *absence; // The problem, when there is one.

  bool connected;
  Copy live;
  Copy draft; // Its table is null unless a description is on its way.
  bool draft_is_whole;
  int draft_age; // In renewals.
  double draft_number;
  double fingerprint;
  unsigned long polls;
  int unanswered;
  char packet[OSC_MAX_DATAGRAM];
};

static void clear_copy(Copy *copy) {
  param_table_free(copy->table);
  for (size_t i = 0; i < copy->count; i++) {
    for (char **choice = copy->choices[i]; *choice; choice++) {
      free(*choice);
    }
    free((void *)copy->choices[i]);
  }
  free((void *)copy->choices);
  *copy = (Copy){0};
}

static void add_entry(Copy *copy, ParamSpec spec) {
  size_t count = 0;
  while (spec.choices && spec.choices[count]) {
    count++;
  }
  const bool chooses_badly = spec.type == PARAM_CHOICE &&
                             !(spec.initial >= spec.min && spec.initial + 1 <= spec.min + count);
  if (chooses_badly || spec.address[0] != '/' || param_find(copy->table, spec.address) ||
      copy->count == MAX_ENTRIES) {
    return;
  }
  char **choices = (char **)mem_new(count + 1, sizeof *choices);
  for (size_t i = 0; i < count; i++) {
    choices[i] = mem_copy_text(spec.choices[i]);
  }
  copy->choices = (char ***)mem_grow((void *)copy->choices, copy->count, sizeof *copy->choices);
  copy->choices[copy->count++] = choices;
  spec.choices = count ? (const char *const *)choices : NULL;
  param_declare(copy->table, &spec);
}

// Returns the address if its value has changed.
static const Param *store_value(const Copy *copy, const char *address, ParamMessage value) {
  Param *param = copy->table ? param_find(copy->table, address) : NULL;
  if (!param) {
    return NULL;
  }
  const ParamSpec *spec = param_spec(param);
  const unsigned long revision = param_revision(param);
  double choice = 0;
  if (spec->type == PARAM_CHOICE && value.text) {
    choice = spec->min + suggest_find(value.text, spec->choices);
    value = (ParamMessage){.numbers = &choice, .count = 1};
  }
  param_publish(param, &value);
  return param_revision(param) != revision ? param : NULL;
}

void mirror_send(Mirror *mirror, const char *address, const ParamMessage *value) {
  client_send(mirror->client, address, value);
}

static void subscribe(Mirror *mirror) {
  mirror_send(mirror, "/subscribe",
              &(ParamMessage){.text = everything, .numbers = &UPDATES_A_SECOND, .count = 1});
}

// The echo comes after the descriptions and the present values, and ends the draft.
static void begin_draft(Mirror *mirror) {
  clear_copy(&mirror->draft);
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
  clear_copy(&mirror->live);
  mirror->live = mirror->draft;
  mirror->draft = (Copy){0};
  if (!mirror->connected) {
    log_info("connected to the daemon at %s:%d", mirror->host, mirror->port);
  }
  mirror->connected = true;
  mirror->listener.table_changed(mirror->listener.context);
}

static void lose_daemon(Mirror *mirror) {
  if (mirror->connected) {
    log_warning("the daemon at %s:%d has stopped answering; waiting for it", mirror->host,
                mirror->port);
  }
  mirror->connected = false;
  clear_copy(&mirror->draft);
}

static void take_description(Mirror *mirror, const char *address, lo_message message) {
  double number = 0;
  OscEntry entry;
  if (strcmp(address, "/entry") == 0 && osc_read_entry(message, &entry)) {
    if (mirror->draft.count == 0) {
      mirror->draft.fingerprint = mirror->fingerprint;
    }
    add_entry(&mirror->draft, entry.spec);
  } else if (strcmp(address, "/described") == 0 && osc_number_at(message, 1, &number)) {
    mirror->draft_is_whole = number == (double)mirror->draft.count;
  } else if (strcmp(address, "/echoed") == 0 && osc_number_at(message, 0, &number) &&
             number == mirror->draft_number && mirror->draft_is_whole) {
    adopt_draft(mirror);
  }
}

static void take_value(Mirror *mirror, const char *address, lo_message message) {
  OscValue value;
  if (!osc_read_value(message, &value, NULL)) {
    return;
  }
  if (strcmp(address, namespace_address) == 0) {
    osc_number_at(message, 0, &mirror->fingerprint);
  }
  store_value(&mirror->draft, address, value.message);
  const Param *changed = store_value(&mirror->live, address, value.message);
  if (changed) {
    mirror->listener.value_changed(mirror->listener.context, changed);
  }
}

static void take_message(void *context, const char *address, lo_message message, double due) {
  (void)due;
  Mirror *mirror = context;
  double subscriptions = 0;
  mirror->unanswered = 0;
  if (strcmp(address, "/error") == 0 && osc_text_at(message, 0) && osc_text_at(message, 1)) {
    mirror->listener.refused(mirror->listener.context, osc_text_at(message, 0),
                             osc_text_at(message, 1));
  } else if (strcmp(address, "/renewed") == 0 && osc_number_at(message, 0, &subscriptions)) {
    if (!mirror->draft.table && (subscriptions == 0 || !mirror->connected)) {
      begin_draft(mirror);
    }
  } else {
    if (mirror->draft.table) {
      take_description(mirror, address, message);
    }
    take_value(mirror, address, message);
  }
}

void mirror_receive(Mirror *mirror) {
  for (int i = 0; i < DATAGRAMS_PER_TURN; i++) {
    const ssize_t size =
        recv(mirror_fd(mirror), mirror->packet, sizeof mirror->packet, MSG_DONTWAIT);
    if (size < 0) {
      if (errno != EAGAIN && errno != EINTR) {
        lose_daemon(mirror);
      }
      break;
    }
    osc_packet_read(mirror->packet, (size_t)size, take_message, mirror, NULL);
  }
  if (mirror->connected && !mirror->draft.table &&
      mirror->fingerprint != mirror->live.fingerprint) {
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

static void locate_daemon(Mirror *mirror) {
  struct sockaddr_in far = {0};
  struct sockaddr_in near = {0};
  getpeername(mirror_fd(mirror), (struct sockaddr *)&far, &(socklen_t){sizeof far});
  getsockname(mirror_fd(mirror), (struct sockaddr *)&near, &(socklen_t){sizeof near});
  inet_ntop(AF_INET, &far.sin_addr, mirror->host, sizeof mirror->host);
  mirror->port = ntohs(far.sin_port);
  mirror->local =
      far.sin_addr.s_addr == near.sin_addr.s_addr || near.sin_addr.s_addr == htonl(INADDR_LOOPBACK);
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
  locate_daemon(mirror);
  mirror->absence = mem_format("No daemon answers at %s:%d. Waiting for livingloopd.", mirror->host,
                               mirror->port);
  return mirror;
}

void mirror_close(Mirror *mirror) {
  if (!mirror) {
    return;
  }
  mirror_send(mirror, "/unsubscribe", &(ParamMessage){0});
  client_close(mirror->client);
  clear_copy(&mirror->live);
  clear_copy(&mirror->draft);
  free(mirror->absence);
  free(mirror);
}

int mirror_fd(const Mirror *mirror) {
  return client_fd(mirror->client);
}

const char *mirror_problem(const Mirror *mirror) {
  return mirror->connected ? NULL : mirror->absence;
}

const ParamTable *mirror_table(const Mirror *mirror) {
  return mirror->live.table;
}

const char *mirror_host(const Mirror *mirror) {
  return mirror->host;
}

int mirror_port(const Mirror *mirror) {
  return mirror->port;
}

bool mirror_is_local(const Mirror *mirror) {
  return mirror->local;
}
