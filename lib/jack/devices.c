// SPDX-License-Identifier: MIT
#include "jack/devices.h"

#include "base/mem.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char DEVICE_ANY_INTERFACE[] = "interface";
const char DEVICE_GUITAR_REMEDY[] =
    "for a guitar, put `{from: interface, channel: 1, to: in_1}` in the gig's jack.connect, "
    "as the panel's Setup does";

static const char JACKD_CLIENT[] = "system:";

// How an alias names the ALSA card, by number or by id: jackd's forms, then PipeWire's.
static const char *const CARD_PREFIXES[] = {"hw:CARD=", "hw:", "alsa:pcm:", "alsa:acp:", NULL};

// The first of these lists that has a word of a port's description gives its kind. ALSA's names for
// a card tell its bus and its driver, and unlike "Built-in Audio" they are never translated.
static const char *const ROOM_WORDS[] = {"webcam",  "camera",  "streamcam",
                                         "lifecam", "headset", NULL};
static const char *const BUS_WORDS[] = {"usb", "firewire", " at fw", NULL};
static const char *const BUILT_IN_WORDS[] = {
    "built-in", "internal", "microphone", "hda", "hd-audio", "hd audio", "sof-", " - acp", NULL};

typedef struct {
  int number; ///< -1 for no card.
  char name[128];
  char long_name[128];
} AlsaCard;

static bool starts_with(const char *text, const char *start) {
  return strncmp(text, start, strlen(start)) == 0;
}

static bool has_any(const char *text, const char *const *words) {
  while (*words && !strcasestr(text, *words)) {
    words++;
  }
  return *words != NULL;
}

// Each card has two lines: " 1 [USB   ]: USB-Audio - Scarlett 2i2 USB", and its long name.
static AlsaCard find_card(const char *cards, const char *wanted) {
  AlsaCard card;
  char number[8];
  char id[32];
  for (int used = 0; sscanf(cards, " %7[0-9] [%31[^] ] ]: %127[^\n] %127[^\n]%n", number, id,
                            card.name, card.long_name, &used) == 4;
       cards += used) {
    if (strcmp(wanted, number) == 0 || strcmp(wanted, id) == 0) {
      card.number = (int)strtol(number, NULL, 10);
      return card;
    }
  }
  return (AlsaCard){.number = -1};
}

static AlsaCard card_of(const char *aliases, const char *cards) {
  for (const char *const *prefix = CARD_PREFIXES; *prefix; prefix++) {
    const char *found = strstr(aliases, *prefix);
    char wanted[32];
    if (found && sscanf(found + strlen(*prefix), "%31[^:,]", wanted) == 1) {
      return find_card(cards, wanted);
    }
  }
  return (AlsaCard){.number = -1};
}

// An interface may have an input that is called a microphone, but then its card is not.
static DeviceKind kind_of(const char *description, const AlsaCard *card) {
  if (has_any(description, ROOM_WORDS) || strcasestr(card->name, "microphone")) {
    return DEVICE_BUILT_IN;
  }
  if (has_any(description, BUS_WORDS)) {
    return strcasestr(description, " dock") ? DEVICE_OTHER : DEVICE_INTERFACE;
  }
  if (has_any(description, BUILT_IN_WORDS)) {
    return DEVICE_BUILT_IN;
  }
  return starts_with(description, JACKD_CLIENT) ? DEVICE_INTERFACE : DEVICE_OTHER;
}

// Bridges such as alsa_in, and some of PipeWire's split inputs, are not marked as physical.
void devices_add(Devices *devices, const PortListing *listing, const char *cards) {
  const char *name = listing->name;
  if (!listing->physical && !strstr(name, listing->captures ? ":capture_" : ":playback_")) {
    return;
  }
  const AlsaCard card = card_of(listing->aliases, cards);
  char *description =
      mem_format("%s\n%s\n%s\n%s", name, listing->aliases, card.name, card.long_name);
  const char *card_name = strstr(card.name, " - ");
  devices->ports = mem_grow(devices->ports, devices->count, sizeof(DevicePort));
  devices->ports[devices->count++] =
      (DevicePort){.name = mem_copy_text(name),
                   .device = card_name ? mem_copy_text(card_name + 3)
                                       : mem_format("%.*s", (int)strcspn(name, " :"), name),
                   .card = card.number,
                   .description = description,
                   .kind = kind_of(description, &card),
                   .captures = listing->captures,
                   .physical = listing->physical};
}

void devices_clear(Devices *devices) {
  for (size_t i = 0; i < devices->count; i++) {
    free(devices->ports[i].name);
    free(devices->ports[i].device);
    free(devices->ports[i].description);
  }
  free(devices->ports);
  *devices = (Devices){0};
}

const DevicePort *devices_port(const Devices *devices, const char *name) {
  for (size_t i = 0; name && i < devices->count; i++) {
    if (strcmp(devices->ports[i].name, name) == 0) {
      return &devices->ports[i];
    }
  }
  return NULL;
}

static bool fits(const DevicePort *port, const DeviceChannel *wanted) {
  return port->captures == wanted->captures &&
         (strcasecmp(wanted->device, DEVICE_ANY_INTERFACE) == 0
              ? port->kind == DEVICE_INTERFACE
              : strcasestr(port->description, wanted->device) != NULL);
}

static bool same_device(const DevicePort *a, const DevicePort *b) {
  return a && b && a->card == b->card && strcmp(a->device, b->device) == 0;
}

// One of its ports.
static const DevicePort *choose_device(const Devices *devices, const DeviceChannel *wanted) {
  const DevicePort *near = devices_port(devices, wanted->near);
  const DevicePort *chosen = NULL;
  int best = -1;
  for (size_t i = 0; i < devices->count; i++) {
    const DevicePort *port = &devices->ports[i];
    const int merit = (port->kind != DEVICE_BUILT_IN) * 2 + same_device(near, port);
    if (merit > best && fits(port, wanted)) {
      best = merit;
      chosen = port;
    }
  }
  return chosen;
}

typedef struct {
  const DevicePort *port;
  long number;
} RankedPort;

static size_t client_length(const DevicePort *port) {
  return strcspn(port->name, ":");
}

static int compare_ranked(const void *first, const void *second) {
  const RankedPort *a = first;
  const RankedPort *b = second;
  if (a->number != b->number) {
    return a->number < b->number ? -1 : 1;
  }
  const int by_client = strncmp(a->port->name, b->port->name, client_length(a->port) + 1);
  return by_client != 0 ? by_client : (a->port > b->port) - (a->port < b->port);
}

// A split card's nodes come in no fixed order. They go by the number in the part of their names
// that differs, so that "Mic In 1L" and "Mic In 2R" precede "Line In L", and then by name.
static void sort_channels(RankedPort *ranked, size_t count) {
  const char *first = ranked[0].port->name;
  size_t shared = client_length(ranked[0].port);
  for (size_t i = 1; i < count; i++) {
    while (strncmp(first, ranked[i].port->name, shared) != 0) {
      shared--;
    }
  }
  while (shared > 0 && isdigit((unsigned char)first[shared - 1])) {
    shared--;
  }
  for (size_t i = 0; i < count; i++) {
    const char *own = ranked[i].port->name + shared;
    const char *digits = own + strcspn(own, "0123456789:");
    ranked[i].number = isdigit((unsigned char)*digits) ? strtol(digits, NULL, 10) : LONG_MAX;
  }
  qsort(ranked, count, sizeof *ranked, compare_ranked);
}

// WirePlumber 0.5 shows a whole card, with AUX ports, beside the nodes that it splits off.
static bool is_whole_card(const DevicePort *port) {
  return strstr(port->name, "_AUX") != NULL;
}

const DevicePort *devices_find(const Devices *devices, const DeviceChannel *wanted) {
  const DevicePort *device = choose_device(devices, wanted);
  RankedPort *ranked = mem_new(devices->count + 1, sizeof *ranked);
  size_t count = 0;
  bool whole = false;
  for (size_t i = 0; i < devices->count; i++) {
    const DevicePort *port = &devices->ports[i];
    if (same_device(port, device) && fits(port, wanted) && (!whole || is_whole_card(port))) {
      count = is_whole_card(port) && !whole ? 0 : count;
      whole = is_whole_card(port);
      ranked[count++].port = port;
    }
  }
  const DevicePort *found = NULL;
  if (wanted->channel > 0 && (size_t)wanted->channel <= count) {
    sort_channels(ranked, count);
    found = ranked[wanted->channel - 1].port;
  }
  free(ranked);
  return found;
}

const DevicePort *devices_playback(const Devices *devices, int channel) {
  const DevicePort *first = NULL;
  for (size_t i = 0; i < devices->count; i++) {
    const DevicePort *port = &devices->ports[i];
    first = !port->captures && (!first || port->physical > first->physical) ? port : first;
  }
  for (const DevicePort *port = first; first && port < devices->ports + devices->count; port++) {
    if (!port->captures && strncmp(port->name, first->name, client_length(first) + 1) == 0 &&
        --channel == 0) {
      return port;
    }
  }
  return NULL;
}

bool devices_is_microphone(const DevicePort *port) {
  return port && port->captures && port->kind == DEVICE_BUILT_IN;
}

char *devices_describe_channel(const char *device, int channel) {
  return strcasecmp(device, DEVICE_ANY_INTERFACE) == 0
             ? mem_format("channel %d of an audio interface", channel)
             : mem_format("channel %d of \"%s\"", channel, device);
}

char *devices_list(const Devices *devices, bool captures) {
  char *list = NULL;
  for (size_t i = 0; i < devices->count; i++) {
    const DevicePort *port = &devices->ports[i];
    char *name = starts_with(port->name, JACKD_CLIENT)
                     ? mem_format("\"%s\"", port->device)
                     : mem_format("\"%.*s\"", (int)client_length(port), port->name);
    if (port->captures == captures && !(list && strstr(list, name))) {
      char *longer = mem_format("%s%s%s", list ? list : "", list ? ", " : "", name);
      free(list);
      list = longer;
    }
    free(name);
  }
  return list ? list : mem_copy_text("none");
}
