// SPDX-License-Identifier: MIT
// What the files that make up a Member share. Private to lib/network. Control thread.
#pragma once

#include "network/directory.h"
#include "network/member.h"

typedef struct MapperMap MapperMap;

/// Another's router has a connection from one of this device's addresses, and so wants its values.
typedef struct {
  char *router, *source, *destination;
} Outflow;

typedef struct {
  struct sockaddr_in place;
  double expiry;
} Subscriber;

/// A mapping set on its way to or from the disk.
typedef struct {
  const char *reply; ///< "saved" or "loaded"; null while there is none.
  char address[64];  ///< Of the request.
  char name[MESSAGE_MAX_NAME + 1];
  struct sockaddr_in asker;
} SetRequest;

struct Member {
  ParamTable *table;
  Router *router;
  Transport transport;
  Outbox *outbox;
  Identity identity;
  Directory directory;
  bool on_bus;
  double now;
  struct sockaddr_in asker;  ///< Who asked at the data port, while being answered; else port 0.
  struct sockaddr_in writer; ///< Who sent the value that is being passed on; else port 0.

  bool must_review; ///< Connections or devices have changed since the last review.
  double last_review, next_who;
  unsigned reported; ///< The Property bits that /modified is to carry; 0 for no message.
  SetRequest set;
  Outflow *outflows;
  size_t outflow_count;

  Subscriber subscribers[MEMBER_MAX_SUBSCRIBERS];
  MapperMap *maps;
  uint32_t maps_made;
  bool adopting; ///< A map is changing its own connection.
  double next_sync, next_wish;
};

/// A full name.
typedef struct {
  char text[IDENTITY_NAME_SIZE + MESSAGE_MAX_NAME + 1];
} Name;

// member.c

/// Posts DEVICE/VERB, in the paper's manner, to the bus and to the asker. Takes over `draft`.
void member_tell(Member *member, const char *device, const char *verb, lo_message draft);

/// Asks who is there, unless that was done a moment ago.
void member_ask_who(Member *member);

// namespace.c: the table's addresses as the network sees them.

/// The table's address for a name of this device's in either protocol, or null for another's.
const char *namespace_address(const Member *member, const char *name);

/// Points into `name`, which may also be a bare address of the table.
ConnectionEnd namespace_end(const Member *member, const char *name);

/// The end's name in the paper's protocol.
Name namespace_name(const Member *member, const ConnectionEnd *end);

/// The end's own range, or else its address's or signal's if that is known.
Span namespace_range(const Member *member, const ConnectionEnd *end);

/// The address's type, length and range, with no name.
Signal namespace_signal(const Param *param);

/// Answers /NAME/namespace.
void namespace_hear(Member *member, const Message *message);

/// Lists the address, or says that it has been retired.
void namespace_announce(Member *member, const Param *param);

// requests.c: /router/N.

void requests_hear(Member *member, const Message *message);
void requests_hear_table(Member *member, ParamEvent event, const Param *param,
                         const ParamMessage *message);

// reports.c: what the router says of its connections, and learns for them.

void reports_tell(Member *member, const char *verb, const Connection *connection, unsigned which);
void reports_tell_ends(Member *member, const char *verb, const ConnectionSpec *spec);
void reports_hear_router(Member *member, RouterEvent event, const Connection *connection);

/// Gives the remote ends that have no range the one that their device has announced.
bool reports_fill_ranges(const Member *member, ConnectionSpec *spec);

/// Looks for the devices and ranges that connections lack.
void reports_review(Member *member);

// streams.c: values to and from the paper's devices.

bool streams_receive(Member *member, const Message *message);
void streams_send(Member *member, const ConnectionSpec *spec, const ParamMessage *value);
void streams_hear(Member *member, const Message *message);
void streams_feed(Member *member, const Param *param, const ParamMessage *value);

/// Whether this would send a control back to the daemon that is setting it. Two controls that
/// follow each other would otherwise pass a value to and fro for ever.
bool streams_is_echo(const Member *member, const Param *source, const Device *to);
void streams_review(Member *member);
void streams_clear(Member *member);

// mapper.c: the libmapper device.

int64_t mapper_device_id(const char *name);
void mapper_hear(Member *member, const Message *message);
void mapper_poll(Member *member);

/// Takes over `draft`. A null `to` is the bus.
void mapper_post(Member *member, const struct sockaddr_in *to, const char *address,
                 lo_message draft);
void mapper_tell_subscribers(Member *member, const char *address, lo_message draft);
void mapper_post_signal(Member *member, const struct sockaddr_in *to, const Param *param);

/// Tells the subscribers of an address that has come or gone.
void mapper_announce(Member *member, const Param *param);
void mapper_ping(Member *member, Device *peer);
