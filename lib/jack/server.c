// SPDX-License-Identifier: MIT
#include "jack/server.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"

#include <dlfcn.h>
#include <errno.h>
#include <glob.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

// Set while PipeWire's library is this program's own choice. It holds the earlier LD_LIBRARY_PATH.
static const char EARLIER_PATH[] = "LIVINGLOOP_EARLIER_LIBRARY_PATH";
static const double LAST_WORDS_SECONDS = 2;

static void log_libjack(const char *text) {
  log_debug("libjack: %s", text);
}

static const char *variable(const char *name, const char *fallback) {
  const char *value = getenv(name);
  return value && *value ? value : fallback;
}

void server_prepare(void) {
  jack_set_error_function(log_libjack);
  jack_set_info_function(log_libjack);
  // An alias names a port's ALSA card, and PipeWire 1 gives aliases only when asked.
  const char *given = variable("PIPEWIRE_PROPS", "");
  given += strspn(given, " \t\n");
  const bool braced = *given == '{';
  char *properties = mem_format("%sjack.fill-aliases = true %s", braced ? "{" : "", given + braced);
  setenv("PIPEWIRE_PROPS", properties, 1);
  free(properties);
}

// Frees `path`.
static bool socket_answers(char *path) {
  struct sockaddr_un place = {.sun_family = AF_UNIX};
  snprintf(place.sun_path, sizeof place.sun_path, "%s", path);
  free(path);
  const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (fd < 0) {
    return false;
  }
  const bool answers = connect(fd, (const void *)&place, sizeof place) == 0 || errno == EAGAIN;
  close(fd);
  return answers;
}

static bool jack2_answers(const char *server) {
  return socket_answers(mem_format("/dev/shm/jack_%s_%u_0", server, getuid()));
}

// JACK 2's library opens a database that it shares with the server before it looks for the server.
// If jackd is making that database just then, either of the two can crash or hang.
static bool is_too_early(const JackSettings *settings) {
  const char *(*version)(void) =
      (const char *(*)(void))dlsym(RTLD_DEFAULT, "jack_get_version_string");
  const bool is_jack2 = !server_is_pipewire() && version && strncmp(version(), "1.9.", 4) == 0;
  const char *server =
      settings->server ? settings->server : variable("JACK_DEFAULT_SERVER", "default");
  const bool has_usual_socket = !getenv("JACK_PROMISCUOUS_SERVER") && !strpbrk(server, "/\\");
  return is_jack2 && has_usual_socket && !jack2_answers(server);
}

jack_client_t *server_join(const char *name, const JackSettings *settings, jack_status_t *status) {
  const jack_options_t options = JackNoStartServer | (settings->server ? JackServerName : 0);
  return is_too_early(settings) ? NULL : jack_client_open(name, options, status, settings->server);
}

// A jackd that stops says so, and then removes its own clients. JACK 2 hears of each under a lock.
// Closing cancels the thread that holds it, and then waits for the lock for ever. That thread ends
// by itself when the server does.
void server_leave(jack_client_t *client, int shutdown_thread) {
  const double deadline = clock_now() + (server_is_pipewire() ? 0 : LAST_WORDS_SECONDS);
  while (shutdown_thread && tgkill(getpid(), shutdown_thread, 0) == 0 && clock_now() < deadline) {
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
  }
  jack_client_close(client);
}

bool server_is_pipewire(void) {
  return dlsym(RTLD_DEFAULT, "pw_get_library_version") != NULL;
}

// Unlike PIPEWIRE_LATENCY, this holds at any rate, and against other JACK clients' locks.
bool server_ask_for_period(jack_client_t *client, const JackSettings *settings) {
  const char *properties = variable("PIPEWIRE_PROPS", "");
  const bool chosen = variable("PIPEWIRE_LATENCY", variable("PIPEWIRE_QUANTUM", NULL)) ||
                      strstr(properties, "node.latency") || strstr(properties, "force-quantum");
  return server_is_pipewire() && !chosen &&
         jack_set_buffer_size(client, (jack_nframes_t)settings->period) == 0;
}

// The second socket is JACK 1's.
static bool jackd_answers(void) {
  return jack2_answers("default") ||
         socket_answers(mem_format("/dev/shm/jack-%u/default/jack_0", getuid()));
}

static bool pipewire_answers(void) {
  const char *folder = variable("PIPEWIRE_RUNTIME_DIR", variable("XDG_RUNTIME_DIR", NULL));
  return socket_answers(
      path_resolve(folder ? folder : "/run/pipewire", variable("PIPEWIRE_REMOTE", "pipewire-0")));
}

// Every folder with PipeWire's library, as a search path; the loader passes over those of
// another architecture. Null if there is none. The caller frees it.
static char *find_pipewire_library(void) {
  glob_t found = {0};
  glob("/usr/{local/,}lib{64,,/*-linux-*}/pipewire-0.3/jack/libjack.so.0", GLOB_BRACE, NULL,
       &found);
  char *folders = NULL;
  for (size_t i = 0; i < found.gl_pathc; i++) {
    char *folder = path_folder(found.gl_pathv[i]);
    char *longer = mem_format("%s%s%s", folders ? folders : "", folders ? ":" : "", folder);
    free(folder);
    free(folders);
    folders = longer;
  }
  globfree(&found);
  return folders;
}

static bool has_pipewire_library(void) {
  char *folders = find_pipewire_library();
  const bool found = folders != NULL;
  free(folders);
  return found;
}

static bool names_a_server(const JackSettings *settings) {
  return settings->server || variable("JACK_DEFAULT_SERVER", NULL);
}

bool server_needs_other_library(const JackSettings *settings) {
  if (getenv(EARLIER_PATH)) {
    return jackd_answers();
  }
  if (server_is_pipewire() || names_a_server(settings) || !pipewire_answers()) {
    return false;
  }
  return has_pipewire_library() && !jackd_answers();
}

static void swap_library_path(void) {
  const char *earlier = getenv(EARLIER_PATH);
  if (earlier) {
    setenv("LD_LIBRARY_PATH", earlier, 1);
    unsetenv(EARLIER_PATH);
    return;
  }
  const char *present = variable("LD_LIBRARY_PATH", "");
  char *folders = find_pipewire_library();
  char *path = mem_format("%s%s%s", folders ? folders : "", *present ? ":" : "", present);
  setenv(EARLIER_PATH, present, 1);
  setenv("LD_LIBRARY_PATH", path, 1);
  free(path);
  free(folders);
}

// Parsing has reordered main's own. Null-terminated; the caller frees each word and the array.
static char **read_arguments(void) {
  FILE *file = fopen("/proc/self/cmdline", "re");
  char **words = NULL;
  for (size_t count = 0;; count++) {
    size_t size = 0;
    words = (char **)mem_grow((void *)words, count, sizeof *words);
    if (!file || getdelim(&words[count], &size, '\0', file) < 0) {
      free(words[count]);
      words[count] = NULL;
      break;
    }
  }
  if (file) {
    fclose(file);
  }
  return words;
}

void server_change_library(Error *error) {
  char *program = realpath("/proc/self/exe", NULL); // The link would rename the process to "exe".
  char **words = read_arguments();
  if (program && words[0]) {
    swap_library_path();
    close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
    execv(program, words);
  }
  error_format(error, "cannot start again with the other JACK library: %s; run the command again",
               strerror(errno));
  for (char **word = words; *word; word++) {
    free(*word);
  }
  free((void *)words);
  free(program);
}

void server_choose_library(const JackSettings *settings) {
  server_prepare();
  if (!server_needs_other_library(settings)) {
    return;
  }
  jack_client_t *client = server_join("livingloop-trial", settings, NULL);
  if (client) {
    jack_client_close(client);
    return;
  }
  Error error;
  server_change_library(&error);
  log_error("%s", error.text);
}

int server_granted_priority(int thread_id) {
  struct sched_param parameters;
  return thread_id != 0 && sched_getparam(thread_id, &parameters) == 0 ? parameters.sched_priority
                                                                       : 0;
}

const char *server_absence_remedy(const JackSettings *settings) {
  if (server_is_pipewire()) {
    return "start PipeWire as this user: `systemctl --user start pipewire wireplumber`";
  }
  if (names_a_server(settings)) {
    return "start jackd as this user, with the name in jack.server or JACK_DEFAULT_SERVER";
  }
  return !has_pipewire_library() && pipewire_answers()
             ? "PipeWire runs without its JACK library; install pipewire-jack, or start jackd"
             : "start jackd or PipeWire as this user";
}

const char *server_limits_remedy(void) {
  return server_is_pipewire()
             ? "join the pipewire group (`sudo usermod -aG pipewire $USER`), and log in again"
             : "run `sudo dpkg-reconfigure -p high jackd2`, join the audio group, and log in again";
}
