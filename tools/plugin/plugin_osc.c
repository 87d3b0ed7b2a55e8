// SPDX-License-Identifier: MIT
#include "tools/plugin/plugin_osc.h"

#include "base/clock.h"
#include "base/log.h"
#include "io/udp.h"
#include "osc/osc_part.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const double READING_SECONDS = 0.001;
static const double RETRY_SECONDS = 1;
// A host's slider passes many numbers on its way to the one that is meant.
static const double SETTLING_SECONDS = 0.25;

static void send_reply(void *context, const OscPeer *to, const void *packet, size_t size) {
  udp_send(((PluginOsc *)context)->socket, &to->address, packet, size);
}

static void receive(void *context, const void *packet, size_t size,
                    const struct sockaddr_in *sender) {
  const PluginOsc *osc = context;
  osc_server_receive(osc->server, packet, size, &(OscPeer){*sender}, osc->now,
                     clock_read(CLOCK_REALTIME));
}

void plugin_osc_choose(PluginOsc *osc, int port) {
  if (port == osc->port) {
    return;
  }
  if (osc->server) {
    osc_server_free(osc->server);
    close(osc->socket);
  }
  *osc = (PluginOsc){.port = port, .next_try = clock_now() + SETTLING_SECONDS};
  log_withdraw("osc");
}

void plugin_osc_move(PluginOsc *osc, const Rig *rig) {
  if (osc->server) {
    osc_server_move(osc->server, rig_table(rig));
  }
}

static void open_port(PluginOsc *osc, const Rig *rig) {
  const OscPolicy policy = {.lease = osc_policy_of(rig)->lease,
                            .place = {.sin_family = AF_INET,
                                      .sin_port = htons((uint16_t)osc->port),
                                      .sin_addr.s_addr = htonl(INADDR_LOOPBACK)}};
  osc->socket = udp_open(&policy.place, NULL);
  osc->next_try = clock_now() + RETRY_SECONDS;
  if (osc->socket < 0) {
    log_standing("osc", "cannot listen for OSC at 127.0.0.1:%d (%s); choose another OSC port",
                 osc->port, strerror(errno));
    return;
  }
  log_withdraw("osc");
  log_info("listening for OSC at 127.0.0.1:%d", osc->port);
  osc->server = osc_server_new(rig_table(rig), &policy, &(OscTransport){send_reply, osc});
}

void plugin_osc_poll(PluginOsc *osc, const Rig *rig, double now) {
  if (!osc->server && osc->port > 0 && clock_now() >= osc->next_try) {
    open_port(osc, rig);
  }
  if (osc->server) {
    osc->now = now;
    const double end = clock_now() + READING_SECONDS;
    while (udp_read(osc->socket, receive, osc) && clock_now() < end) {
    }
    osc_server_poll(osc->server, now);
  }
}
