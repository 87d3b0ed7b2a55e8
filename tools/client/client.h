// SPDX-License-Identifier: MIT
// A small OSC client of a running daemon, for the `livingloop` subcommands. One thread.
#pragma once

#include "cli/command.h"
#include "osc/packet.h"
#include "param/param.h"

/// Where the daemon is. Null fields fall back on the gig, then on 127.0.0.1:9770.
typedef struct {
  const char *host, *port, *gig;
} ClientOptions;

/// Rows for a command's table of Option, and their lines for its usage text.
#define CLIENT_OPTIONS(options)                                                                    \
  {"host", 0, &(options).host}, {"port", 'p', &(options).port}, {                                  \
    "config", 'c', &(options).gig                                                                  \
  }
#define CLIENT_USAGE                                                                               \
  "      --host HOST     where the daemon runs (127.0.0.1)\n"                                      \
  "  -p, --port PORT     its OSC port (9770)\n"                                                    \
  "  -c, --config GIG    take both from this gig file\n"

typedef struct Client Client;

/// Receives one value, which is borrowed. A choice comes as its name.
typedef void (*ClientReceiver)(void *context, const char *address, const ParamMessage *value);

Client *client_open(const ClientOptions *options, Error *error);

/// Also ends any subscription.
void client_close(Client *client);

/// Sets `address`, and waits until the daemon has taken the value or said why not.
bool client_set(Client *client, const char *address, const ParamMessage *value, Error *error);

/// After client_set: false if the daemon reports within `seconds` that the work has failed.
bool client_await_failure(Client *client, double seconds, Error *error);

/// Like client_set, with no wait. A refusal comes out of client_listen.
void client_send(Client *client, const char *address, const ParamMessage *value);

/// Receives one address's description, which is borrowed and has no handler.
typedef void (*ClientDescriber)(void *context, const ParamSpec *spec);

/// Hands over the description of every address that `pattern` matches.
bool client_describe(Client *client, const char *pattern, ClientDescriber describer, void *context,
                     Error *error);

/// Hands over every value that `pattern` matches, and returns once the reply is whole.
bool client_get(Client *client, const char *pattern, ClientReceiver receiver, void *context,
                Error *error);

/// One address's value as `livingloop get` prints it, but a text as it is. The caller frees it.
char *client_get_text(Client *client, const char *address, Error *error);

/// Asks for the present values and then their changes, at most `rate` times a second.
bool client_subscribe(Client *client, const char *pattern, double rate, Error *error);

/// Waits up to `seconds` for something to arrive, hands it over, and renews the subscriptions.
/// False if the daemon has gone, or has reported that something sent earlier failed.
bool client_listen(Client *client, double seconds, ClientReceiver receiver, void *context,
                   Error *error);

/// For a caller's own poll loop: readable when client_read has work. The client owns it.
int client_fd(const Client *client);

/// Hands over the replies to client_send that have come. False if the daemon's port is closed.
bool client_read(Client *client, OscVisitor visitor, void *context);

/// The daemon's OSC port, and whether that is on this machine.
const struct sockaddr_in *client_place(const Client *client);
bool client_is_local(const Client *client);
