// SPDX-License-Identifier: MIT
#include "fx/lv2/crashes.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"

#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

enum { MAX_SUSPECTS = 512, MAX_FRAMES = 48, MAX_NOTE_BYTES = 1 << 20 };
enum { STUCK_NANOSECONDS = 200000000 };

static const char NOTES[] = "crashed-plugins";
static const int SIGNALS[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};

// A signal handler has no context, so this is the process's.
static struct {
  char path[PATH_MAX]; ///< Empty while crashes are not watched.
  struct sigaction earlier[COUNT_OF(SIGNALS)];
  _Atomic(Lv2Suspect *) suspects[MAX_SUSPECTS];
} watch;

typedef bool (*Evidence)(const Lv2Suspect *suspect, const void *clue);

static const Lv2Suspect *find_suspect(Evidence points_to, const void *clue) {
  for (size_t i = 0; i < MAX_SUSPECTS; i++) {
    const Lv2Suspect *suspect = watch.suspects[i];
    if (suspect && points_to(suspect, clue)) {
      return suspect;
    }
  }
  return NULL;
}

static bool was_called_here(const Lv2Suspect *suspect, const void *clue) {
  (void)clue;
  return suspect->callers[LV2_CALL_RUN] == pthread_self() ||
         suspect->callers[LV2_CALL_WORK] == pthread_self();
}

static bool has_library(const Lv2Suspect *suspect, const void *library) {
  return strcmp(suspect->plugin->library, library) == 0;
}

static bool is_stuck(const Lv2Suspect *suspect, const void *clue) {
  (void)clue;
  const unsigned runs = suspect->runs;
  if (!suspect->callers[LV2_CALL_RUN]) {
    return false;
  }
  nanosleep(&(struct timespec){.tv_nsec = STUCK_NANOSECONDS}, NULL);
  return suspect->callers[LV2_CALL_RUN] && suspect->runs == runs;
}

// For a thread that the plugin has started itself.
static const Lv2Suspect *find_on_stack(void) {
  void *frames[MAX_FRAMES];
  const int count = backtrace(frames, MAX_FRAMES);
  const Lv2Suspect *suspect = NULL;
  for (int i = 0; !suspect && i < count; i++) {
    Dl_info place;
    if (dladdr(frames[i], &place) && place.dli_fname) {
      suspect = find_suspect(has_library, place.dli_fname);
    }
  }
  return suspect;
}

static void take_note(const char *uri) {
  const int file = open(watch.path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file >= 0) {
    const struct iovec line[] = {{(void *)uri, strlen(uri)}, {"\n", 1}};
    (void)!writev(file, line, COUNT_OF(line));
    close(file);
  }
}

// systemd's watchdog sends SIGABRT from outside, to whichever thread. Then the plugin to blame is
// one that does not return.
static void on_crash(int number, siginfo_t *info, void *context) {
  (void)context;
  for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
    sigaction(SIGNALS[i], &watch.earlier[i], NULL);
  }
  const bool was_sent = info->si_code <= 0;
  const bool from_outside = was_sent && info->si_pid != getpid();
  const Lv2Suspect *suspect = find_suspect(from_outside ? is_stuck : was_called_here, NULL);
  suspect = suspect || from_outside ? suspect : find_on_stack();
  if (suspect) {
    take_note(suspect->plugin->type.name);
  }
  if (was_sent) { // A fault comes again by itself.
    raise(number);
  }
}

void lv2_crashes_watch(void) {
  char *folder = path_in_state("");
  file_make_folder(folder, NULL);
  snprintf(watch.path, sizeof watch.path, "%s/%s", folder, NOTES);
  free(folder);
  void *frame = NULL;
  backtrace(&frame, 1); // Its first call loads a library, which a handler could not do.
  const struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
    sigaction(SIGNALS[i], &action, &watch.earlier[i]);
  }
}

static void replace_suspect(Lv2Suspect *old, Lv2Suspect *new) {
  for (size_t i = 0; *watch.path && i < MAX_SUSPECTS; i++) {
    Lv2Suspect *expected = old;
    if (atomic_compare_exchange_strong(&watch.suspects[i], &expected, new)) {
      return;
    }
  }
}

void lv2_crashes_add_suspect(Lv2Suspect *suspect) {
  replace_suspect(NULL, suspect);
}

void lv2_crashes_remove_suspect(Lv2Suspect *suspect) {
  replace_suspect(suspect, NULL);
}

bool lv2_crashes_include(const char *uri) {
  char *path = path_in_state(NOTES);
  char *notes = file_read_text(path, "list of plugins", MAX_NOTE_BYTES, NULL);
  bool found = false;
  for (char *rest = notes; rest && !found;) {
    found = strcmp(strsep(&rest, "\n"), uri) == 0;
  }
  free(notes);
  free(path);
  return found;
}

bool lv2_crashes_forget(Error *error) {
  char *path = path_in_state(NOTES);
  const bool gone =
      unlink(path) == 0 || errno == ENOENT ||
      error_set(error, "%s: cannot delete: %s; check its permissions", path, strerror(errno));
  free(path);
  return gone;
}
