// SPDX-License-Identifier: MIT
// Keeps the gig's keyboard pedals grabbed through replugging, and passes on their keys.
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "daemon/service.h"
#include "io/input_device.h"
#include "midi/keyboard_part.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// One pedal is often several devices: a keyboard, a mouse and media keys.
enum { MAX_DEVICES = 4 * KEYBOARDS_MAX, MAX_EVENTS_IN_TURN = 256, STATUS_SIZE = 600 };

static const char TOPIC[] = "keyboards/";
static const double SCAN_SECONDS = 0.5;

typedef struct {
  InputDevice *device;
  InputListing listing;
  int number; ///< Which of the gig's `keyboards` it matches, from 1.
} TakenDevice;

typedef struct {
  Daemon *daemon;
  TakenDevice taken[MAX_DEVICES];
  size_t count;
  double scan_time;
  bool has_backlog;
  char status[STATUS_SIZE];
  Error fault; ///< Of the latest scan, or empty.
} KeyboardService;

static Keyboards *keyboards_of(const KeyboardService *service) {
  return rig_part(daemon_rig(service->daemon), &keyboard_part);
}

static const SettingList *names_of(const Rig *rig) {
  return &((const KeyboardSettings *)gig_section(rig_gig(rig), &keyboard_settings))->names;
}

static void let_go(KeyboardService *service, size_t index) {
  TakenDevice *taken = &service->taken[index];
  keyboards_abandon(keyboards_of(service), taken->number, clock_now());
  reactor_unwatch(daemon_reactor(service->daemon), input_fd(taken->device));
  input_close(taken->device);
  *taken = service->taken[--service->count];
  service->scan_time = 0;
}

static void read_keys(void *context) {
  KeyboardService *service = context;
  service->has_backlog = false;
  for (size_t i = service->count; i-- > 0;) {
    InputResult result = INPUT_OTHER;
    for (int n = 0; n < MAX_EVENTS_IN_TURN && (result == INPUT_KEY || result == INPUT_OTHER); n++) {
      InputKey key;
      result = input_read(service->taken[i].device, &key);
      if (result == INPUT_KEY) {
        keyboards_receive(keyboards_of(service), service->taken[i].number, key.code, key.down,
                          key.time);
      }
    }
    // libevdev reads ahead, so what is left may not show on the descriptor.
    service->has_backlog |= result == INPUT_KEY || result == INPUT_OTHER;
    if (result == INPUT_GONE) {
      let_go(service, i);
    }
  }
}

// False if the device cannot be had.
static bool take(KeyboardService *service, const InputListing *listing, int number, Error *error) {
  for (size_t i = 0; i < service->count; i++) {
    if (strcmp(service->taken[i].listing.path, listing->path) == 0) {
      return true;
    }
  }
  if (service->count == MAX_DEVICES) {
    return error_set(error, "over %d devices match `keyboards`; give longer names", MAX_DEVICES);
  }
  InputDevice *device = input_open(listing, error);
  if (device) {
    service->taken[service->count++] = (TakenDevice){device, *listing, number};
    reactor_watch(daemon_reactor(service->daemon), input_fd(device), read_keys, service);
  }
  return device != NULL;
}

// A fault must last for two scans, since udev grants the rights a moment after plugging in.
static void report(KeyboardService *service, const char *status, const Error *fault) {
  if (!*fault->text) {
    log_withdraw(TOPIC);
  } else if (strcmp(fault->text, service->fault.text) == 0) {
    log_standing(TOPIC, "%s", fault->text);
  }
  service->fault = *fault;
  if (strcmp(status, service->status) != 0) {
    snprintf(service->status, sizeof service->status, "%s", status);
    log_info("keyboards: %s", status);
  }
  keyboards_publish_status(keyboards_of(service), status);
}

static void scan(KeyboardService *service, const SettingList *list) {
  const SettingText *names = list->items;
  size_t count = 0;
  InputListing *listings = input_list(&count);
  char status[STATUS_SIZE] = "";
  Error fault = {""};
  for (size_t i = 0; i < list->count; i++) {
    const char *found = NULL;
    for (const InputListing *each = listings; each < listings + count; each++) {
      if (input_matches(each, names[i].text) && take(service, each, (int)i + 1, &fault)) {
        found = found ? found : each->name;
      }
    }
    if (!found && !*fault.text) {
      error_format(&fault,
                   "the keyboard pedal \"%.80s\" is missing; plug it in, or look for its name in "
                   "`livingloop midi list`",
                   names[i].text);
    }
    const size_t used = strlen(status);
    snprintf(status + used, sizeof status - used, "%s%s%s", used ? "; " : "",
             found ? "" : "waiting for ", found ? found : names[i].text);
  }
  free(listings);
  report(service, status, &fault);
}

static void tick(void *context, double now) {
  KeyboardService *service = context;
  const SettingList *names = names_of(daemon_rig(service->daemon));
  if (service->has_backlog) {
    read_keys(service);
  }
  if (names->count > 0 && now >= service->scan_time) {
    service->scan_time = now + SCAN_SECONDS;
    scan(service, names);
  }
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  KeyboardService *service = mem_new(1, sizeof *service);
  service->daemon = daemon;
  return service;
}

static void stop(void *context) {
  KeyboardService *service = context;
  while (service->count > 0) {
    let_go(service, 0);
  }
  log_withdraw(TOPIC);
  free(service);
}

// If the gig names the same pedals, they stay grabbed, so that no key reaches the desktop during a
// reload.
static bool move(void *context, Rig *old) {
  KeyboardService *service = context;
  const SettingList *before = names_of(old);
  const SettingList *after = names_of(daemon_rig(service->daemon));
  bool same = before->count == after->count;
  for (size_t i = 0; same && i < after->count; i++) {
    same =
        strcmp(((SettingText *)before->items)[i].text, ((SettingText *)after->items)[i].text) == 0;
  }
  service->scan_time = 0;
  return same;
}

const Service keyboard_service = {
    .name = "keyboard", .start = start, .stop = stop, .tick = tick, .move = move};
