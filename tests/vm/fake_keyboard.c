// SPDX-License-Identifier: MIT
// A USB keyboard through uinput, for the system tests. It shares no code with the looper.
//
//   livingloop-fake-keyboard NAME
//
// It obeys lines of input:
//
//   key KEY_B VALUE   0 for up, 1 for down, 2 for a repeat
//   wait MS           let time pass
//   try               print "grabbed" if another program has the device to itself, else "free"
//   held              print how many keys a desktop that has read every event believes are down
//   say WORD          print "# WORD"
#include <fcntl.h>
#include <libevdev/libevdev-uinput.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int count_held_keys(int desktop) {
  static int held;
  for (struct input_event event; read(desktop, &event, sizeof event) == sizeof event;) {
    held += event.type == EV_KEY ? (event.value == 1) - (event.value == 0) : 0;
  }
  return held;
}

static void obey(struct libevdev_uinput *keyboard, int desktop, char *line) {
  char *rest = line + strcspn(line, " ");
  if (strncmp(line, "key ", 4) == 0) {
    const size_t length = strcspn(++rest, " ");
    const int code = libevdev_event_code_from_name_n(EV_KEY, rest, length);
    libevdev_uinput_write_event(keyboard, EV_KEY, (unsigned)code,
                                (int)strtol(rest + length, NULL, 10));
    libevdev_uinput_write_event(keyboard, EV_SYN, SYN_REPORT, 0);
  } else if (strncmp(line, "wait ", 5) == 0) {
    usleep(1000 * (useconds_t)strtol(rest, NULL, 10));
  } else if (strncmp(line, "try", 3) == 0) {
    const int fd = open(libevdev_uinput_get_devnode(keyboard), O_RDONLY | O_CLOEXEC);
    puts(fd < 0 ? "absent" : ioctl(fd, EVIOCGRAB, 1) == 0 ? "free" : "grabbed");
    if (fd >= 0) {
      close(fd);
    }
  } else if (strncmp(line, "held", 4) == 0) {
    printf("%d\n", count_held_keys(desktop));
  } else {
    printf("#%s", rest);
  }
}

int main(int argc, char **argv) {
  struct libevdev *model = libevdev_new();
  libevdev_set_name(model, argc == 2 ? argv[1] : "");
  libevdev_set_id_bustype(model, BUS_USB);
  libevdev_set_id_vendor(model, 0x3553);
  libevdev_set_id_product(model, 0xB001);
  for (unsigned code = KEY_ESC; code <= KEY_DELETE; code++) {
    libevdev_enable_event_code(model, EV_KEY, code, NULL);
  }
  struct libevdev_uinput *keyboard = NULL;
  if (argc != 2 ||
      libevdev_uinput_create_from_device(model, LIBEVDEV_UINPUT_OPEN_MANAGED, &keyboard) < 0) {
    fputs("livingloop-fake-keyboard needs a name and /dev/uinput\n", stderr);
    return EXIT_FAILURE;
  }
  const int desktop =
      open(libevdev_uinput_get_devnode(keyboard), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  setvbuf(stdout, NULL, _IOLBF, 0);
  for (char line[128]; fgets(line, sizeof line, stdin);) {
    obey(keyboard, desktop, line);
  }
  close(desktop);
  libevdev_uinput_destroy(keyboard);
  libevdev_free(model);
  return EXIT_SUCCESS;
}
