// SPDX-License-Identifier: MIT
#include "tools/client/client.h"

#include "base/clock.h"
#include "base/mem.h"
#include "base/text.h"
#include "gig/gig.h"
#include "instrument/instrument.h"
#include "io/udp.h"
#include "osc/osc_settings.h"
#include "osc/osc_values.h"
#include "tools/client/print.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { DATAGRAMS_PER_TURN = 256 };

static const double PATIENCE_SECONDS = 5;
static const double RENEWAL_SECONDS = 0.5;

typedef struct {
  char *pattern;
  double rate;
} Subscription;

struct Client {
  struct sockaddr_in daemon;
  char *place; ///< "HOST:PORT" as it was given, for errors.
  int fd;
  int updates_fd; ///< Subscriptions have their own socket, so that no update passes for a reply.
  int32_t echo_number;
  Subscription *subscriptions;
  size_t subscription_count;
  double next_renewal;
  double unanswered_since; ///< Of the oldest renewal with no reply, or 0.
};

// What to do with the messages that come, and what they have said so far.
typedef struct {
  ClientReceiver receiver;
  ClientDescriber describer;
  void *context;
  double awaited_echo;
  bool echoed;
  double held; ///< What /renewed said, or -1.
  bool refused;
  Error refusal;
} Replies;

static Client *connect_to(const char *host, int port, Error *error) {
  struct addrinfo *found = NULL;
  const struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
  const int status = getaddrinfo(host, NULL, &hints, &found);
  if (status != 0) {
    error_format(error, "cannot find the host \"%s\" (%s); check --host", host,
                 gai_strerror(status));
    return NULL;
  }
  Client *client = mem_new(1, sizeof *client);
  memcpy(&client->daemon, found->ai_addr, sizeof client->daemon);
  client->daemon.sin_port = htons((uint16_t)port);
  client->place = mem_format("%s:%d", host, port);
  client->fd = udp_open(NULL, &client->daemon);
  client->updates_fd = udp_open(NULL, &client->daemon);
  if (client->fd < 0 || client->updates_fd < 0) {
    error_format(error, "cannot reach %s (%s); check the network", client->place, strerror(errno));
    client_close(client);
    client = NULL;
  }
  freeaddrinfo(found);
  return client;
}

Client *client_open(const ClientOptions *options, Error *error) {
  double port = 0;
  if (options->port &&
      (!text_to_number(options->port, &port) || port < 1 || port > 65535 || port != floor(port))) {
    error_format(error, "--port %s is not a port; give a number from 1 to 65535", options->port);
    return NULL;
  }
  Gig *gig = gig_load(GIG_SECTIONS, options->gig, error);
  if (!gig) {
    return NULL;
  }
  const OscSettings *settings = gig_section(gig, &osc_settings);
  const bool everywhere = !settings->listen || strcmp(settings->listen, "0.0.0.0") == 0;
  const char *host = everywhere ? "127.0.0.1" : settings->listen;
  Client *client = connect_to(options->host ? options->host : host,
                              options->port ? (int)port : settings->port, error);
  gig_free(gig);
  return client;
}

// Requests go in bundles, which has the daemon pack its replies likewise. Takes over the messages.
static bool send_request(int fd, const char *address, lo_message message, lo_message echo) {
  lo_bundle bundle = lo_bundle_new(LO_TT_IMMEDIATE);
  lo_bundle_add_message(bundle, address, message);
  if (echo) {
    lo_bundle_add_message(bundle, "/echo", echo);
  }
  const Bytes packet = osc_pack_bundle(bundle);
  const bool sent = send(fd, packet.data, packet.size, 0) >= 0;
  free(packet.data);
  return sent;
}

static bool send_one(int fd, const char *address, lo_message message) {
  return send_request(fd, address, message, NULL);
}

void client_close(Client *client) {
  if (!client) {
    return;
  }
  if (client->subscription_count > 0) {
    send_one(client->updates_fd, "/unsubscribe", lo_message_new());
  }
  for (size_t i = 0; i < client->subscription_count; i++) {
    free(client->subscriptions[i].pattern);
  }
  close(client->fd);
  close(client->updates_fd);
  free(client->subscriptions);
  free(client->place);
  free(client);
}

static void note_refusal(Replies *replies, const char *address, const char *text) {
  if (!replies->refused && address && text) {
    replies->refused = true;
    const bool says_where = strstr(text, address) || strcmp(address, "/get") == 0 ||
                            strcmp(address, "/describe") == 0 || strcmp(address, "/subscribe") == 0;
    error_format(&replies->refusal, "%s%s%s", says_where ? "" : address, says_where ? "" : ": ",
                 text);
  }
}

static void take_message(void *context, const OscMessage *message) {
  Replies *replies = context;
  const char *address = message->address;
  const Arguments arguments = message->arguments;
  OscEntry entry;
  OscValue value;
  if (strcmp(address, "/error") == 0) {
    note_refusal(replies, arguments_text(arguments, 0), arguments_text(arguments, 1));
  } else if (strcmp(address, "/echoed") == 0) {
    replies->echoed |= arguments_number(arguments, 0, NAN) == replies->awaited_echo;
  } else if (strcmp(address, "/renewed") == 0) {
    replies->held = arguments_number(arguments, 0, replies->held);
  } else if (replies->describer) {
    if (strcmp(address, "/entry") == 0 && osc_read_entry(arguments, &entry)) {
      replies->describer(replies->context, &entry.spec);
    }
  } else if (replies->receiver && osc_read_value(arguments, &value, NULL)) {
    replies->receiver(replies->context, address, &value.message);
  }
}

static bool explain_silence(const Client *client, Error *error) {
  return error_set(error,
                   "no daemon answers at %s; start livingloopd, or say where it is with --port "
                   "and --host",
                   client->place);
}

// Reads what has come, until `*done`. False if the port is closed.
static bool read_waiting(int fd, OscVisitor visitor, void *context, const bool *done) {
  char packet[OSC_MAX_DATAGRAM];
  for (int i = 0; i < DATAGRAMS_PER_TURN && !*done; i++) {
    const ssize_t size = recv(fd, packet, sizeof packet, MSG_DONTWAIT);
    if (size < 0) {
      return errno == EAGAIN || errno == EINTR;
    }
    osc_packet_read(packet, (size_t)size, NULL, visitor, context, NULL);
  }
  return true;
}

static bool receive(int fd, double seconds, Replies *replies) {
  poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, (int)ceil(1000 * fmax(seconds, 0)));
  return read_waiting(fd, take_message, replies, &replies->echoed);
}

static bool check_refusal(const Replies *replies, Error *error) {
  return !replies->refused || error_set(error, "%s", replies->refusal.text);
}

// Sends `message`, which it takes over, and listens until an echo shows that the reply is whole.
static bool ask(Client *client, const char *address, lo_message message, Replies *replies,
                Error *error) {
  replies->awaited_echo = ++client->echo_number;
  bool reachable =
      send_request(client->fd, address, message, draft_add(NULL, "i", client->echo_number));
  if (!reachable && errno == EMSGSIZE) {
    return error_set(error, "the message is too long for OSC; send less");
  }
  const double deadline = clock_now() + PATIENCE_SECONDS;
  while (reachable && !replies->echoed && clock_now() < deadline) {
    reachable = receive(client->fd, deadline - clock_now(), replies);
  }
  return check_refusal(replies, error) && (replies->echoed || explain_silence(client, error));
}

static lo_message new_text(const char *text) {
  return osc_new_value(PARAM_TEXT, &(ParamMessage){.text = text});
}

static lo_message new_arguments(const ParamMessage *value) {
  lo_message message = value->text ? new_text(value->text) : lo_message_new();
  for (size_t i = 0; i < value->count; i++) {
    lo_message_add_double(message, value->numbers[i]);
  }
  return message;
}

bool client_set(Client *client, const char *address, const ParamMessage *value, Error *error) {
  if (*address != '/') {
    return error_set(error, "\"%s\" is not an address; it starts with /, as /loop/1/gain does",
                     address);
  }
  return ask(client, address, new_arguments(value), &(Replies){0}, error);
}

bool client_await_failure(Client *client, double seconds, Error *error) {
  Replies replies = {0};
  receive(client->fd, seconds, &replies);
  return check_refusal(&replies, error);
}

void client_send(Client *client, const char *address, const ParamMessage *value) {
  send_one(client->updates_fd, address, new_arguments(value));
}

bool client_describe(Client *client, const char *pattern, ClientDescriber describer, void *context,
                     Error *error) {
  Replies replies = {.describer = describer, .context = context};
  return ask(client, "/describe", new_text(pattern), &replies, error);
}

bool client_get(Client *client, const char *pattern, ClientReceiver receiver, void *context,
                Error *error) {
  Replies replies = {.receiver = receiver, .context = context};
  return ask(client, "/get", new_text(pattern), &replies, error);
}

static void keep_text(void *context, const char *address, const ParamMessage *value) {
  (void)address;
  char **text = context;
  free(*text);
  *text = print_format_value(value);
}

char *client_get_text(Client *client, const char *address, Error *error) {
  char *text = NULL;
  if (!client_get(client, address, keep_text, &text, error)) {
    free(text);
    return NULL;
  }
  return text ? text : mem_copy_text("");
}

static void send_subscription(const Client *client, const Subscription *subscription) {
  send_one(client->updates_fd, "/subscribe",
           draft_add(new_text(subscription->pattern), "d", subscription->rate));
}

bool client_subscribe(Client *client, const char *pattern, double rate, Error *error) {
  if (!client_describe(client, pattern, NULL, NULL, error)) {
    return false;
  }
  size_t slot = 0;
  while (slot < client->subscription_count &&
         strcasecmp(client->subscriptions[slot].pattern, pattern) != 0) {
    slot++;
  }
  if (slot == client->subscription_count) {
    client->subscriptions =
        mem_grow(client->subscriptions, client->subscription_count++, sizeof(Subscription));
    client->subscriptions[slot].pattern = mem_copy_text(pattern);
  }
  client->subscriptions[slot].rate = rate;
  send_subscription(client, &client->subscriptions[slot]);
  client->next_renewal = clock_now() + RENEWAL_SECONDS;
  return true;
}

bool client_listen(Client *client, double seconds, ClientReceiver receiver, void *context,
                   Error *error) {
  const double now = clock_now();
  bool reachable = true;
  if (now >= client->next_renewal) {
    client->next_renewal = now + RENEWAL_SECONDS;
    client->unanswered_since = client->unanswered_since > 0 ? client->unanswered_since : now;
    reachable = send_one(client->updates_fd, "/renew", lo_message_new());
  }
  Replies replies = {.receiver = receiver, .context = context, .held = -1};
  reachable =
      reachable && receive(client->updates_fd, fmin(seconds, client->next_renewal - now), &replies);
  if (replies.held >= 0) {
    client->unanswered_since = 0;
    // A daemon that has started again knows nothing of them.
    const bool lost = replies.held < (double)client->subscription_count;
    for (size_t i = 0; lost && i < client->subscription_count; i++) {
      send_subscription(client, &client->subscriptions[i]);
    }
  }
  if (!reachable ||
      (client->unanswered_since > 0 && now > client->unanswered_since + PATIENCE_SECONDS)) {
    return explain_silence(client, error);
  }
  return check_refusal(&replies, error);
}

int client_fd(const Client *client) {
  return client->updates_fd;
}

bool client_read(Client *client, OscVisitor visitor, void *context) {
  return read_waiting(client->updates_fd, visitor, context, &(bool){false});
}

const struct sockaddr_in *client_place(const Client *client) {
  return &client->daemon;
}

bool client_is_local(const Client *client) {
  const struct in_addr own = udp_place(client->fd).sin_addr;
  return own.s_addr == client->daemon.sin_addr.s_addr || osc_is_loopback(own);
}
