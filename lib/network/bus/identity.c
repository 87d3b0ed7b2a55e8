// SPDX-License-Identifier: MIT
#include "network/bus/identity.h"

#include "network/bus/directory.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ORDINAL = 9999, PORT_STEP = 16, PORT_TRIES = 64, FIRST_FREE_PORT = 1024 };
static const double QUIET_SECONDS = 1;
static const double PROBE_SECONDS = 0.4; // Probes repeat, since a datagram can be lost.
static const char TAKEN[] = "taken";

typedef enum { CLAIM_NONE, CLAIM_NAME, CLAIM_ROUTER, CLAIM_PORT } Claim;

static void write_names(Identity *identity) {
  snprintf(identity->name, sizeof identity->name, "/%s/%d", identity->class, identity->ordinal);
  snprintf(identity->libmapper_name, sizeof identity->libmapper_name, "%s.%d", identity->class,
           identity->ordinal);
  snprintf(identity->router_name, sizeof identity->router_name, "/router/%d",
           identity->router_ordinal);
}

void identity_init(Identity *identity, const char *class, const struct sockaddr_in *place,
                   uint64_t seed, Outbox *outbox, const Transport *transport) {
  *identity = (Identity){.host = place->sin_addr,
                         .ordinal = 1,
                         .router_ordinal = 1,
                         .port = ntohs(place->sin_port),
                         .settled = true,
                         .outbox = outbox,
                         .transport = transport,
                         .rng = {seed}};
  snprintf(identity->class, sizeof identity->class, "%s", class);
  identity->nonce = (int)rng_below(&identity->rng, INT32_MAX);
  write_names(identity);
}

// Says that this device wants the thing, or that it has it.
static void assert_claim(const Identity *identity, Claim claim) {
  char token[16];
  snprintf(token, sizeof token, "%d", identity->nonce);
  const char *word = identity->settled ? TAKEN : token;
  if (claim == CLAIM_PORT) {
    outbox_post(identity->outbox, POST_URGENT, NULL, "/device/alloc/port",
                draft_add(NULL, "is", identity->port, word));
  } else {
    const char *name = claim == CLAIM_NAME ? identity->name : identity->router_name;
    outbox_post(identity->outbox, POST_URGENT, NULL, "/device/alloc/name",
                draft_add(NULL, "ss", name, word));
  }
}

static void post_libmapper(const Identity *identity, const char *address, lo_message draft) {
  outbox_post(identity->outbox, POST_URGENT | POST_BUNDLED, NULL, address, draft);
}

static void probe(const Identity *identity, Claim claim) {
  assert_claim(identity, claim);
  if (claim == CLAIM_NAME) {
    post_libmapper(identity, "/name/probe",
                   draft_add(NULL, "si", identity->libmapper_name, identity->nonce));
  }
}

static void unsettle(Identity *identity, double now) {
  identity->settled = false;
  identity->deadline = now + QUIET_SECONDS;
  write_names(identity);
}

static void move_port(Identity *identity) {
  int port = identity->port;
  for (int i = 0; i < PORT_TRIES; i++) {
    port += 1 + (int)rng_below(&identity->rng, PORT_STEP);
    port = port > UINT16_MAX ? FIRST_FREE_PORT : port;
    if (identity->transport->take_port(identity->transport->context, port)) {
      identity->port = port;
      return;
    }
  }
}

static void give_way(Identity *identity, Claim claim, double now) {
  if (claim == CLAIM_PORT) {
    move_port(identity);
  } else {
    int *ordinal = claim == CLAIM_NAME ? &identity->ordinal : &identity->router_ordinal;
    *ordinal = *ordinal % MAX_ORDINAL + 1;
  }
  unsettle(identity, now);
  probe(identity, claim);
}

void identity_claim(Identity *identity, double now) {
  if (!identity->transport->take_port(identity->transport->context, identity->port)) {
    move_port(identity);
  }
  unsettle(identity, now);
  identity->next_probe = now;
  // Devices that know nothing of allocation still say who they are.
  outbox_post(identity->outbox, POST_URGENT, NULL, "/device/who", NULL);
}

static Claim claim_on_name(const Identity *identity, const char *name) {
  if (name && strcmp(name, identity->name) == 0) {
    return CLAIM_NAME;
  }
  return name && strcmp(name, identity->router_name) == 0 ? CLAIM_ROUTER : CLAIM_NONE;
}

// A port is contested only on this host.
static bool is_our_port(const Identity *identity, const OscMessage *message, size_t index) {
  return message->sender.sin_addr.s_addr == identity->host.s_addr &&
         arguments_number(message->arguments, index, 0) == identity->port;
}

static void hear_allocation(Identity *identity, Claim claim, const OscMessage *message,
                            double now) {
  const char *token = arguments_text(message->arguments, 1);
  token = token ? token : "";
  if (claim == CLAIM_NONE || (identity->settled && strcmp(token, TAKEN) == 0)) {
    return;
  }
  // Another kind of device has a word for a token, which reads as 0 and so wins.
  if (identity->settled || strtol(token, NULL, 10) > identity->nonce) {
    assert_claim(identity, claim);
  } else {
    give_way(identity, claim, now);
  }
}

static void defend(Identity *identity, double now) {
  if (now >= identity->next_defence) {
    identity->next_defence = now + QUIET_SECONDS;
    identity_announce(identity, POST_PLAIN, NULL);
  }
}

static void hear_announcement(Identity *identity, const OscMessage *message, double now) {
  const Claim claim = claim_on_name(identity, arguments_name(message->arguments, 0));
  if (!identity->settled) {
    if (claim != CLAIM_NONE) {
      give_way(identity, claim, now);
    }
    if (is_our_port(identity, message, 2)) {
      give_way(identity, CLAIM_PORT, now);
    }
  } else if (claim != CLAIM_NONE) {
    // Both have held the name, so both apply one rule: the lower address keeps it.
    const uint32_t theirs = ntohl(message->sender.sin_addr.s_addr);
    const uint32_t ours = ntohl(identity->host.s_addr);
    const double port = arguments_number(message->arguments, 2, UINT16_MAX);
    if (theirs < ours || (theirs == ours && port < identity->port)) {
      give_way(identity, claim, now);
    } else {
      defend(identity, now);
    }
  }
}

// A libmapper message about this device's name.
static void hear_libmapper(Identity *identity, const OscMessage *message, double now) {
  const int nonce = arguments_int(message->arguments, 1, INT32_MIN, INT32_MAX, -1);
  if (strcmp(message->address, "/name/probe") == 0 && nonce != identity->nonce) {
    if (identity->settled || nonce > identity->nonce) {
      post_libmapper(
          identity, "/name/registered",
          draft_add(NULL, "sii", identity->libmapper_name, nonce, identity->ordinal + 1));
    } else {
      give_way(identity, CLAIM_NAME, now);
    }
  } else if (strcmp(message->address, "/name/registered") == 0) {
    if (!identity->settled && nonce <= identity->nonce) {
      const int hint = arguments_int(message->arguments, 2, identity->ordinal + 1, MAX_ORDINAL, 0);
      identity->ordinal = nonce == identity->nonce && hint ? hint - 1 : identity->ordinal;
      give_way(identity, CLAIM_NAME, now);
    }
  } else if (strcmp(message->address, "/sync") == 0) {
    if (identity->settled) {
      defend(identity, now);
    } else {
      give_way(identity, CLAIM_NAME, now);
    }
  }
}

void identity_hear(Identity *identity, const OscMessage *message, double now) {
  const char *name = arguments_name(message->arguments, 0);
  if (strcmp(message->address, "/device/alloc/name") == 0) {
    hear_allocation(identity, claim_on_name(identity, name), message, now);
  } else if (strcmp(message->address, "/device/alloc/port") == 0) {
    hear_allocation(identity, is_our_port(identity, message, 0) ? CLAIM_PORT : CLAIM_NONE, message,
                    now);
  } else if (directory_is_announcement(message->address)) {
    hear_announcement(identity, message, now);
  } else if (name && strcmp(name, identity->libmapper_name) == 0) {
    hear_libmapper(identity, message, now);
  }
}

bool identity_poll(Identity *identity, double now) {
  if (identity->settled) {
    return false;
  }
  if (now >= identity->next_probe) {
    // After a stall, the objections that are waiting to be read get their time.
    if (now > identity->next_probe + PROBE_SECONDS) {
      identity->deadline = now + QUIET_SECONDS;
    }
    identity->next_probe = now + PROBE_SECONDS;
    probe(identity, CLAIM_NAME);
    probe(identity, CLAIM_ROUTER);
    probe(identity, CLAIM_PORT);
  }
  if (now < identity->deadline) {
    return false;
  }
  identity->settled = true;
  post_libmapper(identity, "/name/registered", draft_add(NULL, "s", identity->libmapper_name));
  identity_announce(identity, POST_URGENT, NULL);
  return true;
}

void identity_announce(const Identity *identity, unsigned manner, const struct sockaddr_in *to) {
  char host[INET_ADDRSTRLEN];
  inet_ntop(AF_INET, &identity->host, host, sizeof host);
  const char *const roles[][2] = {{"/device/input", identity->name},
                                  {"/device/output", identity->name},
                                  {"/device/router", identity->router_name}};
  for (size_t i = 0; i < 3; i++) {
    outbox_post(identity->outbox, manner, to, roles[i][0],
                draft_add(NULL, "ssi", roles[i][1], host, identity->port));
  }
}
