// SPDX-License-Identifier: MIT
#include "midi/keyboard_part.h"

#include "base/mem.h"
#include "map/map_part.h"
#include "param/pattern.h"

#include <ctype.h>
#include <libevdev/libevdev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { ANY_KEYBOARD = 0, KEY_ADDRESS_SIZE = 64 };

static const char PREFIX[] = "/keyboard/";

struct Keyboards {
  Rig *rig;
  int count;
  Param *last, *status;
  Param *keys[KEYBOARDS_MAX + 1][KEY_CNT]; ///< Each is null until it is needed.
  int senders[KEY_CNT];                    ///< The keyboard that sent each key last.
  double modifier_time;                    ///< When one went down while learning, or 0.
};

static const Setting FIELDS[] = {
    {"keyboards", SETTING_LIST, offsetof(KeyboardSettings, names),
     .help = "Keyboard pedals and page turners to take over, each by a part of its line in "
             "`livingloop midi list`"},
    {0},
};

const SettingsSection keyboard_settings = {FIELDS, sizeof(KeyboardSettings)};

// False if Linux has no name for `code`.
static bool format_address(int number, int code, char address[KEY_ADDRESS_SIZE]) {
  const char *name = libevdev_event_code_get_name(EV_KEY, (unsigned)code);
  if (!name) {
    return false;
  }
  char keyboard[16] = "";
  if (number != ANY_KEYBOARD) {
    snprintf(keyboard, sizeof keyboard, "%d/", number);
  }
  snprintf(address, KEY_ADDRESS_SIZE, "%s%skey/%s", PREFIX, keyboard,
           name + (strncmp(name, "KEY_", 4) == 0 ? 4 : 0));
  for (char *letter = address; *letter; letter++) {
    *letter = (char)tolower((unsigned char)*letter);
  }
  return true;
}

static Param *declare(Keyboards *keyboards, int number, int code) {
  Param **key = &keyboards->keys[number][code];
  char address[KEY_ADDRESS_SIZE];
  if (!*key && format_address(number, code, address)) {
    *key = param_declare(rig_table(keyboards->rig),
                         &(ParamSpec){address, PARAM_BOOL,
                                      PARAM_READ | PARAM_MOMENTARY | PARAM_BOUNCES,
                                      .help = "1 while this key is down"});
  }
  return *key;
}

static Param *resolve(void *context, const char *wanted, Error *error) {
  Keyboards *keyboards = context;
  if (strncasecmp(wanted, PREFIX, strlen(PREFIX)) != 0) {
    return NULL;
  }
  Param *found = NULL;
  for (int number = 0; keyboards->count > 0 && number <= keyboards->count; number++) {
    for (int code = 0; code < KEY_CNT; code++) {
      char address[KEY_ADDRESS_SIZE];
      if (format_address(number, code, address) && pattern_matches(wanted, address)) {
        found = declare(keyboards, number, code);
      }
    }
  }
  if (keyboards->count == 0) {
    error_format(
        error, "%.100s needs `keyboards: [NAME]` in the gig; `livingloop midi list` has the names",
        wanted);
  } else if (!found) {
    error_format(error,
                 "%.100s is no key of the gig's keyboards; write it like %skey/pagedown, or press "
                 "it and read %slast",
                 wanted, PREFIX, PREFIX);
  }
  return found;
}

static bool is_modifier(int code) {
  return code == KEY_LEFTCTRL || code == KEY_RIGHTCTRL || code == KEY_LEFTSHIFT ||
         code == KEY_RIGHTSHIFT || code == KEY_LEFTALT || code == KEY_RIGHTALT ||
         code == KEY_LEFTMETA || code == KEY_RIGHTMETA;
}

// A lone keyboard is learned without its number, so that the gig can list another before it.
static void offer(Keyboards *keyboards, int number, int code, double time) {
  keyboards->modifier_time = 0;
  map_offer_control(keyboards->rig,
                    declare(keyboards, keyboards->count > 1 ? number : ANY_KEYBOARD, code), 1,
                    time);
  router_skip(map_router(keyboards->rig), keyboards->keys[number][code], 1, time);
  router_skip(map_router(keyboards->rig), keyboards->keys[ANY_KEYBOARD][code], 1, time);
}

// True if the press only names its key. Ctrl and its like count once they come up alone.
static bool learn_from(Keyboards *keyboards, int number, int code, bool down, double time) {
  if (!map_is_learning(keyboards->rig)) {
    keyboards->modifier_time = 0;
    return false;
  }
  if (down && is_modifier(code)) {
    keyboards->modifier_time = time;
  } else if (down) {
    offer(keyboards, number, code, time);
  } else if (is_modifier(code) && keyboards->modifier_time != 0) {
    offer(keyboards, number, code, keyboards->modifier_time);
  }
  return down;
}

void keyboards_receive(Keyboards *keyboards, int number, int code, bool down, double time) {
  char address[KEY_ADDRESS_SIZE];
  if (!format_address(keyboards->count > 1 ? number : ANY_KEYBOARD, code, address)) {
    return;
  }
  char text[KEY_ADDRESS_SIZE + 2];
  snprintf(text, sizeof text, "%s %d", address, down);
  param_publish_text(keyboards->last, text);
  if (learn_from(keyboards, number, code, down, time)) {
    return;
  }
  keyboards->senders[code] = number;
  Param *const keys[] = {keyboards->keys[number][code], keyboards->keys[ANY_KEYBOARD][code]};
  for (size_t i = 0; i < COUNT_OF(keys); i++) {
    if (keys[i]) {
      param_emit(keys[i], &(ParamMessage){.numbers = &(double){down}, .count = 1, .time = time});
    }
  }
}

void keyboards_abandon(Keyboards *keyboards, int number, double time) {
  for (int code = 0; code < KEY_CNT; code++) {
    Param *const keys[] = {keyboards->keys[number][code], keyboards->senders[code] == number
                                                              ? keyboards->keys[ANY_KEYBOARD][code]
                                                              : NULL};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
      if (keys[i]) {
        router_abandon(map_router(keyboards->rig), keys[i], time);
        param_publish(keys[i], &(ParamMessage){.numbers = &(double){0}, .count = 1, .time = time});
      }
    }
  }
}

void keyboards_publish_status(Keyboards *keyboards, const char *text) {
  param_publish_text(keyboards->status, text);
}

static bool check_names(const Gig *gig, const SettingList *list, Error *error) {
  const SettingText *names = list->items;
  for (size_t i = 0; i < list->count; i++) {
    if (i == KEYBOARDS_MAX) {
      error_format(error, "keyboards has over %d names; one name may match several", KEYBOARDS_MAX);
      return gig_blame(gig, names[i].line, error);
    }
    if (!names[i].text || !names[i].text[strspn(names[i].text, " ")]) {
      error_format(error, "keyboards has an empty name; `livingloop midi list` has the names");
      return gig_blame(gig, names[i].line, error);
    }
  }
  return true;
}

static void *open_part(Rig *rig, Error *error) {
  const KeyboardSettings *settings = gig_section(rig_gig(rig), &keyboard_settings);
  if (!check_names(rig_gig(rig), &settings->names, error)) {
    return NULL;
  }
  Keyboards *keyboards = mem_new(1, sizeof *keyboards);
  keyboards->rig = rig;
  keyboards->count = (int)settings->names.count;
  keyboards->last = param_declare_reading(rig_table(rig), "/keyboard/last", PARAM_TEXT,
                                          "The address and value of the key that moved last");
  keyboards->status = param_declare_reading(rig_table(rig), "/status/keyboards", PARAM_TEXT,
                                            "The keyboard pedals that are connected or missing");
  router_add_resolver(map_router(rig), resolve, keyboards);
  return keyboards;
}

static void close_part(void *part) {
  Keyboards *keyboards = part;
  router_remove_resolver(map_router(keyboards->rig), resolve, keyboards);
  free(keyboards);
}

const RigPart keyboard_part = {.name = "keyboard", .open = open_part, .close = close_part};
