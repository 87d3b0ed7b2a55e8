// SPDX-License-Identifier: MIT
// The admin handlers of both protocols, in a member and in a manager.
//
// Handshakes take several messages, so the input is a script. Each line is a message in words for
// the bus; after `>`, one for the data port; or `.` to let seconds pass. An input that starts with
// `!` is one raw datagram instead.
#include "base/mem.h"
#include "fixtures/network_sim.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LINES = 32 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void run_script(NetworkSim *net, const NetworkNode *looper, char *script) {
  char *rest = NULL;
  char *line = strtok_r(script, "\n", &rest);
  for (int i = 0; line && i < MAX_LINES; i++, line = strtok_r(NULL, "\n", &rest)) {
    if (*line == '.') {
      net->now += 3 * (double)strspn(line, ".");
    } else {
      net_send(net, *line == '>' ? &looper->data : NULL, line + (*line == '>'));
    }
    net->now += 0.05;
    net_run(net, 0.015);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  NetworkSim *net = net_new(1);
  NetworkNode *looper = net_add_member(net, 1);
  // Some inputs find it still asking for its name.
  for (int i = 0; i < 3 && size % 8 != 7; i++) {
    net->now += 0.35;
    net_run(net, 0.001);
  }
  const Manager *manager = net_add_manager(net);
  if (size > 1 && data[0] == '!') {
    void *packet = mem_copy(data + 1, size - 1);
    net_deliver(net, looper, false, packet, size - 1, &net->nodes->mesh);
    net_deliver(net, looper, true, packet, size - 1, &net->nodes->data);
    net_deliver(net, looper + 1, false, packet, size - 1, &net->nodes->mesh);
    free(packet);
  } else if (size > 0) {
    char *script = memcpy(mem_new(size + 1, 1), data, size);
    run_script(net, looper, script);
    free(script);
  }
  net_run(net, 0.025);
  json_decref(manager_describe(manager));
  net_free(net);
  return 0;
}
