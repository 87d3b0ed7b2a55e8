// SPDX-License-Identifier: MIT
// Plain OSC over UDP, and what the mapping bus needs of it. Control thread.
//
// A reload that changes the gig's `osc` keys restarts the service, which then has no name, hook or
// second socket: look it up with daemon_service each time, and set them again in `move`.
#pragma once

#include "daemon/service.h"

#include <lo/lo.h>
#include <netinet/in.h>

typedef struct OscService OscService;

/// The port of the gig's `osc.listen`. If the gig joins the mapping network and leaves it at 9770,
/// it is the first free one from 9770 up.
int osc_service_port(const OscService *service);

/// Makes the service answer at `place` too, with a second socket unless the first covers it. This
/// replaces any earlier place; null leaves it. False, with nothing changed, if the port is taken.
bool osc_service_join(OscService *service, const struct sockaddr_in *place, Error *error);

/// Every address also answers behind `name`, such as "/livingloop/1". Copied; null for none.
void osc_service_set_name(OscService *service, const char *name);

/// Sees each message from an allowed sender first, and returns true to keep it from the table.
/// `message` is borrowed. `time` is its arrival, on clock_now.
typedef bool (*OscHook)(void *context, const char *address, lo_message message,
                        const struct sockaddr_in *sender, double time);

/// Null removes the hook.
void osc_service_set_hook(OscService *service, OscHook hook, void *context);

/// Sends one datagram from the joined place, or else from the first socket. It never blocks.
void osc_service_send(OscService *service, const struct sockaddr_in *to, const void *packet,
                      size_t size);

/// Whether the gig's `osc.allow` admits this host.
bool osc_service_allows(const OscService *service, struct in_addr host);
