// SPDX-License-Identifier: MIT
// libmapper's maps. Each stands for one of the router's connections, which does the work and is
// what scenes keep; a map holds only what the two devices have agreed. A connection that has no
// map asks for one. Private to lib/network. Control thread.
#pragma once

#include "network/member_state.h"

enum { MAP_MAX_LABELS = 16 };

/// A property that only a manager understands.
typedef struct {
  char *key;
  lo_message values;
} Label;

struct MapperMap {
  MapperMap *next;
  char *source, *destination; ///< Full names.
  bool from_here, to_here;
  int64_t id;
  int version, slot;
  bool at_destination; ///< Which end evaluates the expression.
  char *expression;    ///< Null until there is one.
  bool muted;
  Label labels[MAP_MAX_LABELS];
  bool is_partial; ///< One source among several, of a map that its destination reports.
  bool is_wanted;  ///< Its connection was not made by the map, and so outlives the peer.
  bool offered, active;
  double created;
};

// map_state.c

/// Null if there are too many, or this device has no such signal.
MapperMap *map_new(Member *member, const char *source, const char *destination);
MapperMap *map_find(const Member *member, const char *source, const char *destination);

/// Frees the map, and says nothing.
void map_forget(Member *member, MapperMap *map);
void maps_clear(Member *member);

/// The other device, or null if it is not known or is this one.
Device *map_peer(const Member *member, const MapperMap *map);
bool maps_are_shared_with(const Member *member, const Device *device);

/// The address at this device's end, or null once it has gone.
Param *map_param(const Member *member, const MapperMap *map);
Connection *map_connection(const Member *member, const MapperMap *map);

/// Whether this device would evaluate the expression.
bool map_is_ours(const MapperMap *map, bool at_destination);

/// Which end evaluates once `properties` are taken.
bool map_location_after(const MapperMap *map, Arguments properties);
void map_set_expression(MapperMap *map, const char *expression);
void map_take(MapperMap *map, Arguments properties);

/// Makes the connection do what the map says. False, with the connection as it was, if this device
/// is to evaluate the expression and cannot.
bool map_adopt(Member *member, MapperMap *map);

/// The two names, with this device's first.
lo_message map_write_ends(const MapperMap *map);

/// The whole state, for /mapTo or /mapped.
lo_message map_write(const Member *member, const MapperMap *map, bool is_offer);

// map_protocol.c

void maps_hear(Member *member, const Message *message);
void maps_list(Member *member, const struct sockaddr_in *to);

/// A connection has been made.
void maps_hear_connection(Member *member, const ConnectionSpec *spec);

/// Carries handshakes on, and brings the maps into line with the connections and the peers.
void maps_review(Member *member);

// map_data.c

/// The map that stands for a connection, or null.
MapperMap *map_of(const Member *member, const ConnectionSpec *spec);
bool maps_receive(Member *member, const Message *message);
void maps_send(Member *member, const ConnectionSpec *spec, const ParamMessage *value);
