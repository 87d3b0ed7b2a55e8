// SPDX-License-Identifier: MIT
#include "tools/client/client.h"

#include "base/clock.h"
#include "base/mem.h"
#include "base/text.h"
#include "gig/gig.h"
#include "instrument/instrument.h"
#include "osc/osc_message.h"
#include "osc/osc_settings.h"
#include "osc/packet.h"
#include "tools/client/print.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { RECEIVE_BUFFER = 1 << 22, DATAGRAMS_PER_TURN = 256 };

static const double PATIENCE_SECONDS = 5;
static const double RENEWAL_SECONDS = 0.5;

typedef struct {
  char *pattern;
  double rate;
} Subscription;

struct Client {
  char *place; ///< "HOST:PORT", for errors.
  int fd;
  int updates_fd; ///< Subscriptions have their own socket, so that no update passes for a reply.
  int32_t echo_number;
  Subscription *subscriptions;
  size_t subscription_count;
  double next_renewal;
  double unanswered_since; ///< Of the oldest renewal with no reply, or 0.
  char packet[OSC_MAX_DATAGRAM];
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

static int connect_socket(const struct addrinfo *found) {
  const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd >= 0 && connect(fd, found->ai_addr, found->ai_addrlen) != 0) {
    close(fd);
    return -1;
  }
  setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){RECEIVE_BUFFER}, sizeof(int));
  return fd;
}

static Client *connect_to(const char *host, int port, Error *error) {
  struct addrinfo *found = NULL;
  const struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
  const int status = getaddrinfo(host, NULL, &hints, &found);
  if (status != 0) {
    error_format(error, "cannot find the host \"%s\" (%s); check --host", host,
                 gai_strerror(status));
    return NULL;
  }
  ((struct sockaddr_in *)found->ai_addr)->sin_port = htons((uint16_t)port);
  Client *client = mem_new(1, sizeof *client);
  client->place = mem_format("%s:%d", host, port);
  client->fd = connect_socket(found);
  client->updates_fd = connect_socket(found);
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

// Takes over `message`.
static void append(Bytes *bundle, const char *address, lo_message message) {
  osc_bundle_append(bundle, address, message);
  lo_message_free(message);
}

// Requests go in bundles, which has the daemon pack its replies likewise. Frees `bundle`.
static bool send_bundle(int fd, Bytes *bundle) {
  const bool sent = send(fd, bundle->data, bundle->size, 0) >= 0;
  free(bundle->data);
  return sent;
}

static bool send_one(int fd, const char *address, lo_message message) {
  Bytes bundle = {0};
  append(&bundle, address, message);
  return send_bundle(fd, &bundle);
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

static void take_message(void *context, const char *address, lo_message message, double due) {
  (void)due;
  Replies *replies = context;
  double number = 0;
  OscEntry entry;
  OscValue value;
  if (strcmp(address, "/error") == 0) {
    note_refusal(replies, osc_text_at(message, 0), osc_text_at(message, 1));
  } else if (strcmp(address, "/echoed") == 0) {
    replies->echoed |= osc_number_at(message, 0, &number) && number == replies->awaited_echo;
  } else if (strcmp(address, "/renewed") == 0) {
    osc_number_at(message, 0, &replies->held);
  } else if (replies->describer) {
    if (strcmp(address, "/entry") == 0 && osc_read_entry(message, &entry)) {
      replies->describer(replies->context, &entry.spec);
    }
  } else if (replies->receiver && osc_read_value(message, &value, NULL)) {
    replies->receiver(replies->context, address, &value.message);
  }
}

static bool explain_silence(const Client *client, Error *error) {
  return error_set(error,
                   "no daemon answers at %s; start livingloopd, or say where it is with --port "
                   "and --host",
                   client->place);
}

// Waits up to `seconds`, then reads what has come. False if the port is closed.
static bool receive(Client *client, int fd, double seconds, Replies *replies) {
  poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, (int)ceil(1000 * fmax(seconds, 0)));
  for (int i = 0; i < DATAGRAMS_PER_TURN && !replies->echoed; i++) {
    const ssize_t size = recv(fd, client->packet, sizeof client->packet, MSG_DONTWAIT);
    if (size < 0) {
      return errno == EAGAIN || errno == EINTR;
    }
    osc_packet_read(client->packet, (size_t)size, take_message, replies, NULL);
  }
  return true;
}

static bool check_refusal(const Replies *replies, Error *error) {
  return !replies->refused || error_set(error, "%s", replies->refusal.text);
}

// Sends `message`, which it takes over, and listens until an echo shows that the reply is whole.
static bool ask(Client *client, const char *address, lo_message message, Replies *replies,
                Error *error) {
  lo_message echo = lo_message_new();
  lo_message_add_int32(echo, ++client->echo_number);
  replies->awaited_echo = client->echo_number;
  Bytes bundle = {0};
  append(&bundle, address, message);
  append(&bundle, "/echo", echo);
  bool reachable = send_bundle(client->fd, &bundle);
  if (!reachable && errno == EMSGSIZE) {
    return error_set(error, "the message is too long for OSC; send less");
  }
  const double deadline = clock_now() + PATIENCE_SECONDS;
  while (reachable && !replies->echoed && clock_now() < deadline) {
    reachable = receive(client, client->fd, deadline - clock_now(), replies);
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
  receive(client, client->fd, seconds, &replies);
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
  lo_message message = new_text(subscription->pattern);
  lo_message_add_double(message, subscription->rate);
  send_one(client->updates_fd, "/subscribe", message);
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
  reachable = reachable && receive(client, client->updates_fd,
                                   fmin(seconds, client->next_renewal - now), &replies);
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
