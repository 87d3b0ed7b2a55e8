// SPDX-License-Identifier: MIT
// The words below are those that alsa-ucm-conf gives the nodes of USB interfaces.
#include "jack/channel_order.h"

#include "base/mem.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef enum { GROUP_SOCKET, GROUP_SECOND_SOCKET, GROUP_DIGITAL, GROUP_INTERNAL } ChannelGroup;

static const char *const INTERNAL_WORDS[] = {
    "loopback", "virtual", " mix",  "streammix", "master",   "chat",  "game",  " call",
    "sample",   "sfx",     " link", "bluetooth", "surround", "fader", " pads", NULL};
static const char *const DIGITAL_WORDS[] = {"spdif", "s/pdif", "adat", "optical", "coax", NULL};
// Headphones often share the channels of the main outputs, and then their node's name says so.
static const char *const MAIN_WORDS[] = {"main", "monitor", "line", NULL};
// A node with no number comes first if it has one of these words, and otherwise last.
static const char *const FIRST_WORDS[] = {"main", "monitor", " mic", "system", NULL};

typedef struct {
  const char *name;
  size_t place; ///< In the server's order.
  ChannelGroup group;
  long number;
  bool is_mono;
  bool may_repeat; ///< It is stereo, and mono nodes of the same group and number have its channels.
} RankedPort;

static size_t node_length(const char *name) {
  return strcspn(name, ":");
}

static bool same_node(const char *a, const char *b) {
  return strncmp(a, b, node_length(a) + 1) == 0;
}

static bool has_word(const char *text, const char *const *words) {
  while (*words && !strcasestr(text, *words)) {
    words++;
  }
  return *words != NULL;
}

// The length of the whole words with which all the names start, such as the card's name.
static size_t shared_length(const char **names, size_t count) {
  size_t shared = node_length(names[0]);
  for (size_t i = 1; i < count; i++) {
    while (strncmp(names[0], names[i], shared) != 0) {
      shared--;
    }
  }
  while (shared > 0 && names[0][shared - 1] != ' ') {
    shared--;
  }
  return shared;
}

static ChannelGroup group_of(const char *label) {
  if (has_word(label, INTERNAL_WORDS)) {
    return GROUP_INTERNAL;
  }
  if (has_word(label, DIGITAL_WORDS)) {
    return GROUP_DIGITAL;
  }
  const bool is_second = strstr(label, " DI ") || strcasestr(label, "guest") ||
                         strcasestr(label, "headset") ||
                         (strcasestr(label, "phone") && !strcasestr(label, "microphone") &&
                          !has_word(label, MAIN_WORDS));
  return is_second ? GROUP_SECOND_SOCKET : GROUP_SOCKET;
}

static long number_of(const char *label, bool is_mono) {
  const char *digits = label + strcspn(label, "0123456789");
  if (!*digits) {
    return has_word(label, FIRST_WORDS) ? 0 : LONG_MAX;
  }
  // "Line-56" is channels 5 and 6.
  const bool is_pair = !is_mono && digits[1] == digits[0] + 1 && !isdigit((unsigned char)digits[2]);
  return is_pair ? digits[0] - '0' : strtol(digits, NULL, 10);
}

static RankedPort rank(const char **names, size_t count, size_t place, size_t shared) {
  const char *name = names[place];
  size_t ports = 0;
  for (size_t i = 0; i < count; i++) {
    ports += same_node(name, names[i]);
  }
  char *label = mem_format(" %.*s", (int)(node_length(name) - shared), name + shared);
  RankedPort ranked = {name, place, group_of(label), number_of(label, ports == 1), ports == 1};
  ranked.may_repeat = ports > 1 && (strpbrk(label, "0123456789") || strcasestr(label, "stereo") ||
                                    ranked.group == GROUP_INTERNAL);
  free(label);
  return ranked;
}

static int compare_ranked(const void *first, const void *second) {
  const RankedPort *a = first;
  const RankedPort *b = second;
  if (a->group != b->group) {
    return a->group < b->group ? -1 : 1;
  }
  if (a->number != b->number) {
    return a->number < b->number ? -1 : 1;
  }
  const int by_node = strncmp(a->name, b->name, node_length(a->name) + 1);
  return by_node != 0 ? by_node : (a->place > b->place) - (a->place < b->place);
}

static bool repeats_mono_nodes(const RankedPort *port, const RankedPort *all, size_t count) {
  for (const RankedPort *other = all; port->may_repeat && other < all + count; other++) {
    if (other->is_mono && other->group == port->group && other->number == port->number) {
      return true;
    }
  }
  return false;
}

size_t channel_order_sort(const char **names, size_t count) {
  if (count == 0) {
    return 0;
  }
  const size_t shared = shared_length(names, count);
  RankedPort *ranked = mem_new(count, sizeof *ranked);
  for (size_t i = 0; i < count; i++) {
    ranked[i] = rank(names, count, i, shared);
  }
  qsort(ranked, count, sizeof *ranked, compare_ranked);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (!repeats_mono_nodes(&ranked[i], ranked, count)) {
      names[kept++] = ranked[i].name;
    }
  }
  free(ranked);
  return kept;
}
