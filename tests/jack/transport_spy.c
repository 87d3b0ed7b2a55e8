// SPDX-License-Identifier: MIT
// A library for LD_PRELOAD that says which thread starts or stops JACK's transport.
#include <dlfcn.h>
#include <jack/transport.h>
#include <stdio.h>
#include <sys/prctl.h>

static void pass_on(const char *function, jack_client_t *client) {
  char thread[16] = "";
  prctl(PR_GET_NAME, thread);
  fprintf(stderr, "%s on %s\n", function, thread);
  ((void (*)(jack_client_t *))dlsym(RTLD_NEXT, function))(client);
}

void jack_transport_start(jack_client_t *client) {
  pass_on(__func__, client);
}

void jack_transport_stop(jack_client_t *client) {
  pass_on(__func__, client);
}
