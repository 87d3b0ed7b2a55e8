// SPDX-License-Identifier: MIT
// Plain OSC over UDP, and what the mapping bus needs of it. Control thread.
//
// A reload that changes the gig's `osc` keys restarts the service, which then has no name, hook or
// second socket: look it up with daemon_service each time, and set them again in `move`.
#pragma once

#include "daemon/service.h"
#include "osc/osc_server.h"

typedef struct OscService OscService;

/// The service owns it.
OscServer *osc_service_server(const OscService *service);

/// The port of the gig's `osc.listen`. If the gig joins the mapping network and leaves it at 9770,
/// it is the first free one from 9770 up.
int osc_service_port(const OscService *service);

/// Makes the service answer at `place` too, with a second socket unless the first covers it. This
/// replaces any earlier place; null leaves it. False, with nothing changed, if the port is taken.
bool osc_service_join(OscService *service, const struct sockaddr_in *place, Error *error);

/// Sends one datagram from the joined place, or else from the first socket. It never blocks.
void osc_service_send(OscService *service, const struct sockaddr_in *to, const void *packet,
                      size_t size);

/// Whether the gig's `osc.allow` admits this host.
bool osc_service_allows(const OscService *service, struct in_addr host);
