// SPDX-License-Identifier: MIT
#include "jack/server.h"

#include "base/log.h"

#include <dlfcn.h>

static void log_libjack(const char *text) {
  log_debug("libjack: %s", text);
}

void server_prepare(void) {
  jack_set_error_function(log_libjack);
  jack_set_info_function(log_libjack);
}

jack_client_t *server_join(const char *name, const JackSettings *settings, jack_status_t *status) {
  const jack_options_t options = JackNoStartServer | (settings->server ? JackServerName : 0);
  return jack_client_open(name, options, status, settings->server);
}

bool server_is_pipewire(void) {
  return dlsym(RTLD_DEFAULT, "pw_get_library_version") != NULL;
}

const char *server_limits_remedy(void) {
  return "run `sudo dpkg-reconfigure -p high jackd2`, join the audio group, and log in again";
}
