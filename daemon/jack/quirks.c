// SPDX-License-Identifier: MIT
#include "daemon/jack/quirks.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

bool jack_holds_dead_futex(void) {
  FILE *maps = fopen("/proc/self/maps", "re");
  bool found = false;
  char line[512];
  while (maps && !found && fgets(line, sizeof line, maps)) {
    found = strstr(line, "/jack_sem.") && strstr(line, "(deleted)");
  }
  if (maps) {
    fclose(maps);
  }
  return found;
}

// JACK 2 maps its futexes with MAP_LOCKED and gives up if that fails, so with a memory lock
// limit of 0 no client can join a server. This stands in for the C library's mmap, and tries again
// without the lock. The project's own code calls mmap64, and never gets here.
void *map_locked_if_allowed(void *place, size_t size, int access, int flags, int fd,
                            long offset) __asm__("mmap");

void *map_locked_if_allowed(void *place, size_t size, int access, int flags, int fd, long offset) {
  void *memory = mmap64(place, size, access, flags, fd, offset);
  if (memory == MAP_FAILED && (flags & MAP_LOCKED)) {
    memory = mmap64(place, size, access, flags & ~MAP_LOCKED, fd, offset);
  }
  return memory;
}
