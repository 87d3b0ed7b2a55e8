// SPDX-License-Identifier: MIT
#include "network/bus/outbox.h"

#include "base/mem.h"
#include "osc/ledger.h"

#include <stdlib.h>

static const RateLimit PACE = {48, OUTBOX_RATE}; // A default socket holds some 250 datagrams.
static const RateLimit HOST_SHARE = {OUTBOX_HOST_BURST, OUTBOX_HOST_RATE};

typedef struct Letter {
  struct Letter *next;
  struct sockaddr_in to; ///< Zero for the bus.
  unsigned manner;
  char *address;
  lo_message message;
} Letter;

struct Outbox {
  const Transport *transport;
  Letter *first, *last;
  size_t count;
  Credit pace;
  Ledger hosts;
  Credit *payer;
};

Outbox *outbox_new(const Transport *transport) {
  Outbox *outbox = mem_new(1, sizeof *outbox);
  outbox->transport = transport;
  return outbox;
}

// Its message must have been given away.
static void drop_first(Outbox *outbox) {
  Letter *letter = outbox->first;
  outbox->first = letter->next;
  outbox->count--;
  free(letter->address);
  free(letter);
}

void outbox_free(Outbox *outbox) {
  while (outbox && outbox->first) {
    lo_message_free(outbox->first->message);
    drop_first(outbox);
  }
  free(outbox);
}

// Sends the messages of `first` and of the letters that can share its bundle. Returns how many.
static size_t deliver(const Transport *transport, const Letter *first) {
  size_t count = 1;
  Bytes packet;
  if (first->manner & POST_BUNDLED) {
    lo_timetag now;
    lo_timetag_now(&now);
    lo_bundle bundle = lo_bundle_new(now);
    const Letter *letter = first;
    do {
      lo_bundle_add_message(bundle, letter->address, letter->message);
      letter = letter->next;
    } while (letter && letter->manner == first->manner && place_equals(&letter->to, &first->to) &&
             osc_bundle_has_room(bundle, letter->address, letter->message));
    count = lo_bundle_count(bundle);
    packet = osc_pack_bundle(bundle);
  } else {
    packet = osc_pack_message(first->address, first->message);
  }
  const TransportSend send =
      first->manner & POST_DATA ? transport->send_data : transport->send_admin;
  send(transport->context, first->to.sin_port ? &first->to : NULL, packet.data, packet.size);
  free(packet.data);
  return count;
}

void outbox_post(Outbox *outbox, unsigned manner, const struct sockaddr_in *to, const char *address,
                 lo_message draft) {
  if (outbox->payer) {
    outbox->payer->left -= 1;
  }
  Letter letter = {NULL, to ? *to : (struct sockaddr_in){0}, manner, (char *)address,
                   draft ? draft : lo_message_new()};
  if (manner & POST_URGENT) {
    deliver(outbox->transport, &letter);
  } else if (outbox->count == OUTBOX_CAPACITY) {
    lo_message_free(letter.message);
  } else {
    letter.address = mem_copy_text(address);
    Letter **end = outbox->first ? &outbox->last->next : &outbox->first;
    outbox->last = *end = mem_copy(&letter, sizeof letter);
    outbox->count++;
  }
}

void outbox_flush(Outbox *outbox, double now) {
  credit_refill(&outbox->pace, PACE, now);
  while (outbox->first && outbox->pace.left >= 1) {
    outbox->pace.left -= 1;
    size_t sent = deliver(outbox->transport, outbox->first);
    for (; sent > 0 && outbox->first; sent--) {
      drop_first(outbox);
    }
  }
}

bool outbox_open_account(Outbox *outbox, struct in_addr host, double now) {
  Credit *credit = ledger_find(&outbox->hosts, host.s_addr, HOST_SHARE, now);
  outbox->payer = credit->left > 0 ? credit : NULL;
  return outbox->payer != NULL;
}

void outbox_close_account(Outbox *outbox) {
  outbox->payer = NULL;
}
