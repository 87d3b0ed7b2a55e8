// SPDX-License-Identifier: MIT
// libmapper's maps. Each stands for one of the router's connections, which does the work and is
// what scenes keep; a map holds only what the two devices have agreed. Control thread.
#pragma once

#include "network/bus/node.h"

enum { MAPS_MAX = 256, MAP_MAX_LABELS = 16 };

/// A property that only a manager understands.
typedef struct {
  char *key;
  lo_message values;
} MapLabel;

typedef struct MapperMap {
  struct MapperMap *next;
  BusNode *node;
  char *source, *destination; ///< Full names.
  bool from_here, to_here;
  int64_t id;
  int version, slot;
  bool at_destination; ///< Which end evaluates the expression.
  char *expression;    ///< Null until there is one.
  bool muted;
  MapLabel labels[MAP_MAX_LABELS];
  bool is_partial;  ///< One source among several, of a map that its destination reports.
  bool is_wanted;   ///< Its connection was not made by the map, and so outlives the peer.
  bool is_adopting; ///< It is changing its own connection.
  bool offered, active;
  double created;
} MapperMap;

/// Start from {node}, and end with maps_clear.
typedef struct {
  BusNode *node;
  MapperMap *first;
  uint32_t made;
} Maps;

/// Null if there are too many, or this device has no such signal.
MapperMap *maps_add(Maps *maps, const char *source, const char *destination);
MapperMap *maps_find(const Maps *maps, const char *source, const char *destination);

/// The map that stands for a connection, or null.
MapperMap *maps_find_connection(const Maps *maps, const ConnectionSpec *spec);
bool maps_are_shared_with(const Maps *maps, const Device *device);

/// Frees the map, and says nothing.
void maps_forget(Maps *maps, MapperMap *map);
void maps_clear(Maps *maps);

/// The other device, or null if it is not known or is this one.
Device *map_peer(const MapperMap *map);

/// The control or reading at this device's end, or null once it has gone.
Param *map_param(const MapperMap *map);
Connection *map_connection(const MapperMap *map);

/// Whether this device would evaluate the expression.
bool map_is_ours(const MapperMap *map, bool at_destination);

/// Which end evaluates once `properties` are taken.
bool map_location_after(const MapperMap *map, Arguments properties);
void map_set_expression(MapperMap *map, const char *expression);
void map_take(MapperMap *map, Arguments properties);

/// Makes the connection do what the map says. False, with the connection as it was, if this device
/// is to evaluate the expression and cannot.
bool map_adopt(MapperMap *map);

/// The two names, with this device's first.
lo_message map_write_ends(const MapperMap *map);

/// The whole state, for /mapTo or /mapped.
lo_message map_write(const MapperMap *map, bool is_offer);
