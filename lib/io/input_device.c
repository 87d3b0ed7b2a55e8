// SPDX-License-Identifier: MIT
#include "io/input_device.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libevdev/libevdev.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

enum { KEY_REPEATS = 2 };

struct InputDevice {
  struct libevdev *evdev;
  bool is_grabbed;
  bool is_catching_up; ///< The kernel dropped events, and libevdev is making up for them.
};

// The first line, or an empty text if the device has just gone.
static void read_attribute(const char *folder, const char *name, char *text, size_t size) {
  char path[128];
  snprintf(path, sizeof path, "%s/device/%s", folder, name);
  FILE *file = fopen(path, "re");
  if (!file || !fgets(text, (int)size, file)) {
    *text = '\0';
  }
  text[strcspn(text, "\n")] = '\0';
  if (file) {
    fclose(file);
  }
}

static unsigned read_hex(const char *folder, const char *name) {
  char text[32];
  read_attribute(folder, name, text, sizeof text);
  return (unsigned)strtoul(text, NULL, 16);
}

static InputListing describe(const char *folder) {
  const unsigned bus = read_hex(folder, "id/bustype");
  InputListing listing = {
      .vendor = read_hex(folder, "id/vendor"),
      .product = read_hex(folder, "id/product"),
      .is_built_in = bus != BUS_USB && bus != BUS_BLUETOOTH && bus != BUS_VIRTUAL,
  };
  char socket[96];
  read_attribute(folder, "name", listing.name, sizeof listing.name);
  read_attribute(folder, "phys", socket, sizeof socket);
  snprintf(listing.path, sizeof listing.path, "/dev/input%s", strrchr(folder, '/'));
  snprintf(listing.line, sizeof listing.line, "%s (%04x:%04x%s%s)", listing.name, listing.vendor,
           listing.product, *socket ? " " : "", socket);
  return listing;
}

InputListing *input_list(size_t *count) {
  InputListing *list = NULL;
  *count = 0;
  glob_t found = {0};
  glob("/sys/class/input/event*", 0, NULL, &found);
  for (size_t i = 0; i < found.gl_pathc; i++) {
    if (read_hex(found.gl_pathv[i], "capabilities/ev") >> (unsigned)EV_KEY & 1U) {
      list = mem_grow(list, *count, sizeof *list);
      list[(*count)++] = describe(found.gl_pathv[i]);
    }
  }
  globfree(&found);
  return list;
}

bool input_matches(const InputListing *listing, const char *wanted) {
  return listing->is_built_in ? strcasecmp(listing->name, wanted) == 0
                              : strcasestr(listing->line, wanted) != NULL;
}

static void explain(const InputListing *listing, int cause, Error *error) {
  if (cause == EACCES) {
    error_format(error,
                 "%s may not be read; put the line `SUBSYSTEM==\"input\", "
                 "ATTRS{id/vendor}==\"%04x\", ATTRS{id/product}==\"%04x\", TAG+=\"uaccess\"` in "
                 "/etc/udev/rules.d/70-livingloop.rules and replug it, or with nobody logged in at "
                 "the screen, join the group `input`",
                 listing->name, listing->vendor, listing->product);
  } else {
    error_format(error, "cannot take %s (%s: %s); %s", listing->name, listing->path,
                 strerror(cause),
                 cause == EBUSY ? "close the program that has grabbed it" : "replug it");
  }
}

// A program that has seen a key go down, and never sees it come up, repeats it for ever. So the
// device is grabbed only while no key is down and no event is waiting. Returns 0, or minus errno.
static int grab_if_idle(InputDevice *device) {
  for (unsigned code = 0; code <= KEY_MAX; code++) {
    if (libevdev_get_event_value(device->evdev, EV_KEY, code)) {
      return 0;
    }
  }
  const int result = libevdev_grab(device->evdev, LIBEVDEV_GRAB);
  device->is_grabbed = result == 0 && poll(&(struct pollfd){input_fd(device), POLLIN}, 1, 0) == 0;
  return result < 0 || device->is_grabbed ? result : libevdev_grab(device->evdev, LIBEVDEV_UNGRAB);
}

InputDevice *input_open(const InputListing *listing, Error *error) {
  const int fd = open(listing->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  struct libevdev *evdev = NULL;
  int result = fd < 0 ? -errno : libevdev_new_from_fd(fd, &evdev);
  // Another device may have taken over the path since it was listed.
  if (result == 0 && strncmp(libevdev_get_name(evdev), listing->name, strlen(listing->name)) != 0) {
    result = -ENODEV;
  }
  result = result < 0 ? result : libevdev_set_clock_id(evdev, CLOCK_MONOTONIC);
  // A trial shows at once whether another program has the device.
  result = result < 0 ? result : libevdev_grab(evdev, LIBEVDEV_GRAB);
  result = result < 0 ? result : libevdev_grab(evdev, LIBEVDEV_UNGRAB);
  InputDevice device = {evdev};
  result = result < 0 ? result : grab_if_idle(&device);
  if (result < 0) {
    libevdev_free(evdev);
    if (fd >= 0) {
      close(fd);
    }
    explain(listing, -result, error);
    return NULL;
  }
  return mem_copy(&device, sizeof device);
}

void input_close(InputDevice *device) {
  close(input_fd(device));
  libevdev_free(device->evdev);
  free(device);
}

int input_fd(const InputDevice *device) {
  return libevdev_get_fd(device->evdev);
}

InputResult input_read(InputDevice *device, InputKey *key) {
  struct input_event event;
  const bool was_catching_up = device->is_catching_up;
  const int result = libevdev_next_event(
      device->evdev, was_catching_up ? LIBEVDEV_READ_FLAG_SYNC : LIBEVDEV_READ_FLAG_NORMAL, &event);
  device->is_catching_up = result == LIBEVDEV_READ_STATUS_SYNC;
  if (result == -EAGAIN || result == -EINTR) {
    if (was_catching_up) {
      return INPUT_OTHER;
    }
    return device->is_grabbed || grab_if_idle(device) == 0 ? INPUT_IDLE : INPUT_GONE;
  }
  if (result < 0) {
    return INPUT_GONE;
  }
  *key = (InputKey){event.code, event.value != 0,
                    (double)event.input_event_sec + 1e-6 * (double)event.input_event_usec};
  return event.type == EV_KEY && event.value != KEY_REPEATS ? INPUT_KEY : INPUT_OTHER;
}
