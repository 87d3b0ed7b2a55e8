// SPDX-License-Identifier: MIT
#include "patch/controller.h"

#include "base/suggest.h"
#include "base/text.h"
#include "param/pattern.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LAST_CC = 127, LAST_CHANNEL = 16 };

static const char *const COSMO_KINDS[] = {"pot", "switch", "toggle"};
static const char SEPARATORS[] = " _-";
static const char DIGITS[] = "0123456789";

static bool take_word(const char **text, const char *word) {
  const char *start = *text + strspn(*text, SEPARATORS);
  const bool found = strncasecmp(start, word, strlen(word)) == 0;
  if (found) {
    *text = start + strlen(word);
  }
  return found;
}

static bool take_number(const char **text, long *number) {
  const char *start = *text + strspn(*text, " _");
  const size_t length = strspn(start, DIGITS);
  if (length > 0) {
    *number = strtol(start, NULL, 10);
    *text = start + length;
  }
  return length > 0;
}

Controller controller_of_cosmo(PatchControllerKind kind, int number) {
  Controller controller = {.kind = kind, .number = number};
  snprintf(controller.name, sizeof controller.name, "%s%d", COSMO_KINDS[kind], number);
  snprintf(controller.address, sizeof controller.address, "/cosmo/%s%d", COSMO_KINDS[kind], number);
  return controller;
}

static Controller controller_of_midi(long number, long channel) {
  Controller midi = {.kind = CONTROLLER_MIDI,
                     .number = (int)(number < LAST_CC ? number : LAST_CC),
                     .channel = (int)(channel < LAST_CHANNEL ? channel : LAST_CHANNEL)};
  midi.channel += midi.channel == 0;
  snprintf(midi.name, sizeof midi.name, "CC%d_CH%d", midi.number, midi.channel);
  snprintf(midi.address, sizeof midi.address, "/midi/%d/cc/%d", midi.channel, midi.number);
  return midi;
}

static bool matches_midi(const char *rest, long *number, long *channel) {
  if (!take_word(&rest, "cc") || !take_number(&rest, number)) {
    return false;
  }
  const bool has_channel =
      take_word(&rest, "channel") || take_word(&rest, "chn") || take_word(&rest, "ch");
  return (!has_channel || take_number(&rest, channel)) && !*rest;
}

static bool matches_cosmo(const char *rest, PatchControllerKind kind, long *number) {
  return take_word(&rest, COSMO_KINDS[kind]) && take_number(&rest, number) && !*rest;
}

static bool parse_address(const char *key, Controller *controller, Error *error) {
  if (strlen(key) >= CONTROLLER_MAX_TEXT || pattern_has_wildcards(key)) {
    return error_set(error, "\"%.80s\" cannot be a controller; name one address, in under %d bytes",
                     key, CONTROLLER_MAX_TEXT);
  }
  *controller = (Controller){.kind = CONTROLLER_ADDRESS};
  for (size_t i = 0; key[i]; i++) {
    if (!isgraph((unsigned char)key[i]) || strchr("\"\\", key[i])) {
      return error_set(error, "\"%s\" is not an address; leave out spaces, quotes and accents",
                       key);
    }
    controller->name[i] = controller->address[i] = (char)tolower((unsigned char)key[i]);
  }
  return true;
}

static bool parse_constant(double value, Controller *controller, Error *error) {
  if (value < 0 || value > 1) {
    return error_set(error,
                     "the constant %g is out of range; use 0 to 1, or CC7_CH1 and the like "
                     "for a MIDI controller",
                     value);
  }
  *controller = (Controller){.kind = CONTROLLER_CONSTANT, .value = value};
  snprintf(controller->name, sizeof controller->name, "%g", value);
  return true;
}

// Offers a name of each kind that has the numbers in `key`.
static bool refuse_unknown(const char *key, Error *error) {
  long number = 0;
  long channel = 1;
  const char *rest = key + strcspn(key, DIGITS);
  take_number(&rest, &number);
  rest += strcspn(rest, DIGITS);
  take_number(&rest, &channel);

  Controller candidates[CONTROLLER_MIDI + 1];
  Suggestion suggestion = {.word = key};
  const int on_box = number < COSMO_CONTROLS_OF_A_KIND ? (int)number : COSMO_CONTROLS_OF_A_KIND - 1;
  for (PatchControllerKind kind = 0; kind <= CONTROLLER_MIDI; kind++) {
    candidates[kind] = kind == CONTROLLER_MIDI ? controller_of_midi(number, channel)
                                               : controller_of_cosmo(kind, on_box);
    suggest_offer(&suggestion, candidates[kind].name);
  }
  return error_set(error,
                   "there is no controller \"%.80s\"; the nearest is \"%s\". Use CC0 to CC127 with "
                   "_CH1 to _CH16; pot, switch or toggle with 0 to 7; an address; or a constant",
                   key, suggestion.nearest);
}

bool controller_parse(const char *key, Controller *controller, Error *error) {
  double value = 0;
  if (*key == '/') {
    return parse_address(key, controller, error);
  }
  if (text_to_number(key, &value)) {
    return parse_constant(value, controller, error);
  }
  const char *rest = key;
  take_word(&rest, "gk"); // Early files have the name of the Csound variable.
  long number = 0;
  long channel = 1;
  if (matches_midi(rest, &number, &channel) && number <= LAST_CC && channel >= 1 &&
      channel <= LAST_CHANNEL) {
    *controller = controller_of_midi(number, channel);
    return true;
  }
  for (PatchControllerKind kind = CONTROLLER_POT; kind <= CONTROLLER_TOGGLE; kind++) {
    if (matches_cosmo(rest, kind, &number) && number < COSMO_CONTROLS_OF_A_KIND) {
      *controller = controller_of_cosmo(kind, (int)number);
      return true;
    }
  }
  return refuse_unknown(key, error);
}
