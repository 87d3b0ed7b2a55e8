// SPDX-License-Identifier: MIT
#include "jack/devices.h"

#include "base/mem.h"
#include "jack/channel_order.h"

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
static const char *const ROOM_WORDS[] = {
    "webcam",    "camera",       "streamcam",  "lifecam",   "logitech brio",
    "headset",   "speakerphone", "conference", "jabra",     "plantronics",
    "poly sync", "yealink",      "emeet",      "powerconf", NULL};
static const char *const BOARD_WORDS[] = {"realtek", "alc408",       "alc1220",
                                          "aorus",   "thinkstation", NULL};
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

// Many desktop boards have their own sound chip on USB, and it is called just "USB Audio". Cheap
// interfaces and guitar cables add a word to that.
static bool is_on_board(const char *description, const AlsaCard *card) {
  if (card->number >= 0) {
    return strcmp(card->name, "USB-Audio - USB Audio") == 0 || has_any(description, BOARD_WORDS);
  }
  return has_any(description, BOARD_WORDS) ||
         (starts_with(description, "USB Audio ") && !starts_with(description, "USB Audio CODEC") &&
          !starts_with(description, "USB Audio Device"));
}

// An interface may have an input that is called a microphone, but then its card is not.
static DeviceKind kind_of(const char *description, const AlsaCard *card) {
  if (has_any(description, ROOM_WORDS) || strcasestr(card->name, "microphone") ||
      is_on_board(description, card)) {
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
         (!wanted->only || !devices_lasting_name(port) ||
          strcmp(port->device, wanted->only) == 0) &&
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

static size_t client_length(const DevicePort *port) {
  return strcspn(port->name, ":");
}

// From 0.5.8 WirePlumber shows a whole card, with AUX ports, beside the nodes that it splits off.
// Only those nodes obey the desktop's volume.
static bool is_whole_card(const DevicePort *port) {
  return strstr(port->name, "_AUX") != NULL;
}

static const DevicePort *find_channel(const Devices *devices, const DeviceChannel *wanted,
                                      const DevicePort *device, bool of_whole_card) {
  const char **names = (const char **)mem_new(devices->count + 1, sizeof *names);
  size_t count = 0;
  for (const DevicePort *port = devices->ports; port < devices->ports + devices->count; port++) {
    if (same_device(port, device) && fits(port, wanted) && is_whole_card(port) == of_whole_card) {
      names[count++] = port->name;
    }
  }
  count = channel_order_sort(names, count);
  const bool exists = wanted->channel > 0 && (size_t)wanted->channel <= count;
  const DevicePort *found = exists ? devices_port(devices, names[wanted->channel - 1]) : NULL;
  free((void *)names);
  return found;
}

const DevicePort *devices_find(const Devices *devices, const DeviceChannel *wanted) {
  const DevicePort *device = choose_device(devices, wanted);
  if (!device) {
    return NULL;
  }
  const DevicePort *found = find_channel(devices, wanted, device, false);
  return found ? found : find_channel(devices, wanted, device, true);
}

// 2 for a card's own port, 1 for a whole card that has been split, and 0 for a program's port. The
// nodes that WirePlumber splits off are not marked as physical.
static int playback_merit(const Devices *devices, const DevicePort *port) {
  bool is_card = false;
  bool is_split = false;
  for (const DevicePort *other = devices->ports; other < devices->ports + devices->count; other++) {
    if (!other->captures && same_device(port, other)) {
      is_card |= other->physical;
      is_split |= !is_whole_card(other);
    }
  }
  return is_card ? 2 - (is_split && is_whole_card(port)) : 0;
}

const DevicePort *devices_playback(const Devices *devices, int channel) {
  const DevicePort *first = NULL;
  int best = -1;
  for (size_t i = 0; i < devices->count && best < 2; i++) {
    const int merit = devices->ports[i].captures ? -1 : playback_merit(devices, &devices->ports[i]);
    first = merit > best ? &devices->ports[i] : first;
    best = merit > best ? merit : best;
  }
  for (const DevicePort *port = first; first && port < devices->ports + devices->count; port++) {
    if (!port->captures && strncmp(port->name, first->name, client_length(first) + 1) == 0 &&
        --channel == 0) {
      return port;
    }
  }
  return NULL;
}

const char *devices_lasting_name(const DevicePort *port) {
  return starts_with(port->name, JACKD_CLIENT) ? NULL : port->device;
}

bool devices_include(const Devices *devices, const char *lasting_name) {
  for (size_t i = 0; i < devices->count; i++) {
    if (strcmp(devices->ports[i].device, lasting_name) == 0) {
      return true;
    }
  }
  return false;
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
