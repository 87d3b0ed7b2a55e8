// SPDX-License-Identifier: MIT
#include "network/outbox.h"

#include "base/bytes.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
  ACCOUNTS = 64,
  BURST = 48,        // Datagrams; a default socket holds some 250.
  BUNDLE_SIZE = 1400 // Bytes that fit in one Ethernet frame.
};

typedef struct Letter {
  struct Letter *next;
  struct sockaddr_in to; // Zero for the bus.
  unsigned manner;
  size_t size;
  uint8_t bytes[];
} Letter;

typedef struct {
  struct in_addr host;
  double debt, time;
} Account;

struct Outbox {
  const Transport *transport;
  Letter *first, *last;
  size_t count;
  double credit, time;
  Account accounts[ACCOUNTS];
  Account *payer;
};

Outbox *outbox_new(const Transport *transport) {
  Outbox *outbox = mem_new(1, sizeof *outbox);
  *outbox = (Outbox){.transport = transport, .credit = BURST};
  return outbox;
}

static void drop_first(Outbox *outbox) {
  Letter *letter = outbox->first;
  outbox->first = letter->next;
  outbox->count--;
  free(letter);
}

void outbox_free(Outbox *outbox) {
  while (outbox && outbox->first) {
    drop_first(outbox);
  }
  free(outbox);
}

static Letter *seal(unsigned manner, const struct sockaddr_in *to, const char *address,
                    lo_message draft) {
  draft = draft ? draft : lo_message_new();
  const size_t size = lo_message_length(draft, address);
  Letter *letter = mem_new(1, sizeof *letter + size);
  letter->to = to ? *to : (struct sockaddr_in){0};
  letter->manner = manner;
  lo_message_serialise(draft, address, letter->bytes, &letter->size);
  lo_message_free(draft);
  return letter;
}

// Sends `first` and the letters after it that can share its bundle. Returns how many went.
static size_t deliver(const Transport *transport, const Letter *first) {
  const TransportSend send =
      first->manner & POST_DATA ? transport->send_data : transport->send_admin;
  const struct sockaddr_in *to = first->to.sin_port ? &first->to : NULL;
  if (!(first->manner & POST_BUNDLED)) {
    send(transport->context, to, first->bytes, first->size);
    return 1;
  }
  lo_timetag time;
  lo_timetag_now(&time);
  const uint32_t stamp[] = {htonl(time.sec), htonl(time.frac)};
  Bytes bundle = {0};
  bytes_put(&bundle, "#bundle", 8);
  bytes_put(&bundle, stamp, sizeof stamp);
  size_t count = 0;
  const Letter *letter = first;
  do {
    const uint32_t size = htonl((uint32_t)letter->size);
    bytes_put(&bundle, &size, sizeof size);
    bytes_put(&bundle, letter->bytes, letter->size);
    count++;
    letter = letter->next;
  } while (letter && letter->manner == first->manner && place_equals(&letter->to, &first->to) &&
           bundle.size + letter->size < BUNDLE_SIZE);
  send(transport->context, to, bundle.data, bundle.size);
  free(bundle.data);
  return count;
}

void outbox_post(Outbox *outbox, unsigned manner, const struct sockaddr_in *to, const char *address,
                 lo_message draft) {
  if (outbox->payer) {
    outbox->payer->debt++;
  }
  Letter *letter = seal(manner, to, address, draft);
  if (manner & POST_URGENT) {
    deliver(outbox->transport, letter);
  }
  if (manner & POST_URGENT || outbox->count == OUTBOX_CAPACITY) {
    free(letter);
    return;
  }
  *(outbox->first ? &outbox->last->next : &outbox->first) = letter;
  outbox->last = letter;
  outbox->count++;
}

void outbox_flush(Outbox *outbox, double now) {
  outbox->credit = fmin(BURST, outbox->credit + fmax(0, now - outbox->time) * OUTBOX_RATE);
  outbox->time = now;
  while (outbox->first && outbox->credit >= 1) {
    outbox->credit--;
    size_t sent = deliver(outbox->transport, outbox->first);
    for (; sent > 0 && outbox->first; sent--) {
      drop_first(outbox);
    }
  }
}

static double debt_at(const Account *account, double now) {
  return fmax(0, account->debt - (now - account->time) * OUTBOX_HOST_RATE);
}

bool outbox_open_account(Outbox *outbox, struct in_addr host, double now) {
  // A new host takes the account with the least debt, and that debt too, so that a change of
  // address gains nothing.
  Account *account = outbox->accounts;
  for (Account *other = outbox->accounts; other < outbox->accounts + ACCOUNTS; other++) {
    if (other->host.s_addr == host.s_addr) {
      account = other;
      break;
    }
    if (debt_at(other, now) < debt_at(account, now)) {
      account = other;
    }
  }
  *account = (Account){host, debt_at(account, now), now};
  outbox->payer = account->debt < OUTBOX_HOST_BURST ? account : NULL;
  return outbox->payer != NULL;
}

void outbox_close_account(Outbox *outbox) {
  outbox->payer = NULL;
}
