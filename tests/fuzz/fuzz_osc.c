// SPDX-License-Identifier: MIT
// Any datagram is survived, and every reply to it is well-formed OSC.
#include "base/mem.h"
#include "fuzz/fuzz.h"
#include "osc/osc_server.h"
#include "osc/packet.h"

#include <stdlib.h>

static const char *const MODES[] = {"loop", "once", NULL};

static const ParamSpec ENTRIES[] = {
    {"/loop/1/gain", PARAM_FLOAT, PARAM_CONTROL, 0, 4},
    {"/loop/1/record", PARAM_BOOL, PARAM_CONTROL, .extra_numbers = 1},
    {"/loop/1/undo", PARAM_ACTION, PARAM_WRITE},
    {"/loop/1/latents", PARAM_VECTOR, PARAM_READ, .length = 8},
    {"/count", PARAM_INT, PARAM_CONTROL},
    {"/mode", PARAM_CHOICE, PARAM_CONTROL, .choices = MODES},
    {"/name", PARAM_TEXT, PARAM_CONTROL},
};

static void pass_over(void *context, const OscMessage *message) {
  (void)context, (void)message;
}

static void check_reply(void *context, const OscPeer *to, const void *packet, size_t size) {
  (void)context, (void)to;
  if (size > OSC_MAX_DATAGRAM || !osc_packet_read(packet, size, NULL, pass_over, NULL, NULL)) {
    abort();
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ParamTable *table = param_table_new();
  for (size_t i = 0; i < COUNT_OF(ENTRIES); i++) {
    param_declare(table, &ENTRIES[i]);
  }
  OscServer *server =
      osc_server_new(table, &(OscPolicy){.lease = 60}, &(OscTransport){check_reply});
  osc_server_set_name(server, "/livingloop/1");
  // The sender's clock reads as the seeds' time tags expect.
  const double wall_time = 1.8e9;
  osc_server_receive(server, data, size, &(OscPeer){0}, 1, wall_time);
  osc_server_poll(server, 30);
  osc_server_free(server);
  param_table_free(table);
  return 0;
}
